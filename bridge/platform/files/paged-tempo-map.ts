// A file's tempo map, packed into pages of numbers. A file may hold a million changes. As objects, they would take
// 120 MB of the heap, and the bridge would stand still to make them and to collect them.
import { createHash } from 'node:crypto';
import type { Meter } from '../../../plugin/time/meter.ts';
import { FIRST_POINT, TempoMap, pointAfter, type MapChange } from '../../../plugin/time/tempo-map.ts';
import type { SongPoint } from '../../../plugin/time/timeline.ts';

const PAGE_POINTS = 4096;

/** Plain data, which can cross between processes. Every page but the last is full. */
export interface TempoPage {
  /** Seconds, beats and tempo, for each point. */
  readonly points: Float64Array;
  /** Which of the page's meters each point has. */
  readonly meterIndexes: Uint16Array;
  /** Bar and its start, for each meter. */
  readonly bars: Float64Array;
  /** Numerator and denominator, for each meter. */
  readonly signatures: Uint8Array;
  /** Of all the above. */
  readonly digest: string;
}

export class PagedTempoMap extends TempoMap {
  readonly #pages: readonly TempoPage[];

  constructor(pages: readonly TempoPage[]) {
    super(pointsIn(pages) as [SongPoint, ...SongPoint[]]);
    this.#pages = pages;
  }

  static pagesOf(map: TempoMap): readonly TempoPage[] {
    if (#pages in map) return map.#pages;
    return Array.from({ length: Math.ceil(map.points.length / PAGE_POINTS) }, (_, page) =>
      pack(map.points.slice(page * PAGE_POINTS, (page + 1) * PAGE_POINTS)),
    );
  }

  /** Settings are compared by their JSON. That of a million points would take many seconds. */
  toJSON(): object {
    return this.#pages.length > 1 ? this.#pages.map(({ digest }) => digest) : { points: this.points };
  }
}

/** Makes the same map as `TempoMap.fromChanges`, and holds only one page of it as objects. */
export class TempoPageWriter {
  private readonly pages: TempoPage[] = [];
  private unpacked: SongPoint[] = [];
  private last = FIRST_POINT;

  add(change: MapChange): void {
    if (change.beats !== this.last.beats && this.unpacked.push(this.last) === PAGE_POINTS) {
      this.pages.push(pack(this.unpacked));
      this.unpacked = [];
    }
    this.last = pointAfter(this.last, change);
  }

  finish(): PagedTempoMap {
    return new PagedTempoMap([...this.pages, pack([...this.unpacked, this.last])]);
  }
}

function pack(unpacked: readonly SongPoint[]): TempoPage {
  const points = new Float64Array(3 * unpacked.length);
  const meterIndexes = new Uint16Array(unpacked.length);
  const meters: Meter[] = [];
  unpacked.forEach(({ seconds, beats, tempo, meter }, index) => {
    points[3 * index] = seconds;
    points[3 * index + 1] = beats;
    points[3 * index + 2] = tempo;
    if (meter !== meters.at(-1)) meters.push(meter);
    meterIndexes[index] = meters.length - 1;
  });
  const [bars, signatures] = [new Float64Array(2 * meters.length), new Uint8Array(2 * meters.length)];
  meters.forEach(({ bar, barStart, numerator, denominator }, index) => {
    bars[2 * index] = bar;
    bars[2 * index + 1] = barStart;
    signatures[2 * index] = numerator;
    signatures[2 * index + 1] = denominator;
  });
  const hash = createHash('sha256').update(points).update(meterIndexes).update(bars).update(signatures);
  return { points, meterIndexes, bars, signatures, digest: hash.digest('base64') };
}

function unpack({ points, meterIndexes, bars, signatures }: TempoPage, index: number): SongPoint {
  const meter = 2 * (meterIndexes[index] ?? 0);
  return {
    seconds: points[3 * index] ?? 0,
    beats: points[3 * index + 1] ?? 0,
    tempo: points[3 * index + 2] ?? 0,
    meter: {
      numerator: signatures[meter] ?? 0,
      denominator: signatures[meter + 1] ?? 0,
      bar: bars[meter] ?? 0,
      barStart: bars[meter + 1] ?? 0,
    },
  };
}

/** A map of one page gets a plain array. A longer one gets an array that unpacks each point when it is asked for. */
function pointsIn(pages: readonly TempoPage[]): SongPoint[] {
  const [first, second] = pages;
  if (first && !second) return Array.from(first.meterIndexes, (_, index) => unpack(first, index));
  const length = pages.reduce((sum, { meterIndexes }) => sum + meterIndexes.length, 0);
  const pointAt = (key: string | symbol): SongPoint | undefined => {
    const index = typeof key === 'string' ? Number(key) : NaN;
    const page = index < length ? pages[Math.floor(index / PAGE_POINTS)] : undefined;
    return page && unpack(page, index % PAGE_POINTS);
  };
  return new Proxy<SongPoint[]>([], {
    get: (array, key): unknown => (key === 'length' ? length : (pointAt(key) ?? Reflect.get(array, key))),
    has: (array, key) => pointAt(key) !== undefined || key in array,
  });
}
