import { COMMON_TIME, barBeatToBeats, changeMeter, type BarBeat, type Signature } from './meter.ts';
import { DEFAULT_TEMPO, type SongPoint } from './timeline.ts';
import type { Beats, Seconds } from './units.ts';

export interface MapChange {
  readonly beats: Beats;
  readonly tempo?: number;
  readonly signature?: Signature;
}

/** A change counts as reached when rounding leaves a position this far short of it. */
const REACHED = 1e-9;

/** The same straight stretch of song, at another beat. */
export function slideToBeats({ seconds, beats, tempo, meter }: SongPoint, target: Beats): SongPoint {
  return { seconds: seconds + ((target - beats) * 60) / tempo, beats: target, tempo, meter };
}

export function slideToSeconds({ seconds, beats, tempo, meter }: SongPoint, target: Seconds): SongPoint {
  return { seconds: target, beats: beats + ((target - seconds) * tempo) / 60, tempo, meter };
}

/** The same beat, at the seconds that it has when its tempo holds from the top of the song. */
export function atOneTempo({ beats, tempo, meter }: SongPoint): SongPoint {
  return { seconds: (beats * 60) / tempo, beats, tempo, meter };
}

/** Where a map begins, unless it has a change at beat 0. */
export const FIRST_POINT: SongPoint = { seconds: 0, beats: 0, tempo: DEFAULT_TEMPO, meter: COMMON_TIME };

/** The point that a change makes, given the point before it. */
export function pointAfter(last: SongPoint, { beats, tempo = last.tempo, signature }: MapChange): SongPoint {
  const meter = signature ? changeMeter(last.meter, beats, signature) : last.meter;
  return { seconds: slideToBeats(last, beats).seconds, beats, tempo, meter };
}

/** Converts between seconds, beats and bars. Tempo is constant between points, and beyond the first and last. */
export class TempoMap {
  constructor(readonly points: readonly [SongPoint, ...SongPoint[]]) {}

  static constant(tempo = DEFAULT_TEMPO): TempoMap {
    return TempoMap.fromChanges([{ beats: 0, tempo }]);
  }

  /** Changes must be in order. Of several at one beat, the last wins. */
  static fromChanges(changes: readonly MapChange[]): TempoMap {
    let last = FIRST_POINT;
    const points: [SongPoint, ...SongPoint[]] = [last];
    for (const change of changes) {
      const index = change.beats === last.beats ? points.length - 1 : points.length;
      last = points[index] = pointAfter(last, change);
    }
    return new TempoMap(points);
  }

  atSeconds(seconds: Seconds): SongPoint {
    return slideToSeconds(
      this.lastWhere((point) => point.seconds <= seconds + REACHED),
      seconds,
    );
  }

  atBeats(beats: Beats): SongPoint {
    return slideToBeats(
      this.lastWhere((point) => point.beats <= beats + REACHED),
      beats,
    );
  }

  atBarBeat(position: BarBeat): SongPoint {
    const { meter } = this.lastWhere((point) => point.meter.bar <= position.bar);
    return this.atBeats(barBeatToBeats(meter, position));
  }

  /** The first change of tempo or meter after this position. */
  changeAfter(seconds: Seconds): SongPoint | undefined {
    return this.points[this.lastIndexWhere((point) => point.seconds <= seconds + REACHED) + 1];
  }

  private lastWhere(reached: (point: SongPoint) => boolean): SongPoint {
    return this.points[this.lastIndexWhere(reached)] ?? this.points[0];
  }

  private lastIndexWhere(reached: (point: SongPoint) => boolean): number {
    let low = 0;
    let high = this.points.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      const point = this.points[middle];
      if (point && reached(point)) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
