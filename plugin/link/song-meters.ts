import { barLineAtOrAfter, barLineAtOrBefore, type Meter } from '../time/meter.ts';
import { slideToBeats, type TempoMap } from '../time/tempo-map.ts';
import { beatsAt, chainOf, timeAtBeat, type Timeline } from '../time/timeline.ts';
import type { Beats, Instant } from '../time/units.ts';

/** So many changes of meter are published ahead, so that outputs meet each on time. */
const FORESEEN_CHANGES = 4;

/** A tempo map's meters without its tempos, for a song whose tempo comes from Link. */
export class SongMeters {
  constructor(private readonly map: TempoMap) {}

  at(beats: Beats): Meter {
    return this.map.atBeats(beats).meter;
  }

  nearestBarLine(beats: Beats): Beats {
    const meter = this.at(beats);
    const before = barLineAtOrBefore(meter, beats);
    // A change of meter may cut the bar short.
    const after = Math.min(barLineAtOrAfter(meter, beats), this.changeAfter(beats)?.barStart ?? Infinity);
    return Math.max(0, beats - before < after - beats ? before : after);
  }

  /** Gives meters to a song that rests, waits for a start, or runs. Apply them again at `until`. */
  applyTo(course: Timeline, now: Instant): { readonly timeline: Timeline; readonly until: Instant } {
    const running = course.next ?? course;
    const beats = beatsAt(running, Math.max(now, running.at));
    const changes = (running.speed === 0 ? [] : this.changesAfter(beats)).map((meter) => ({
      ...running,
      ...slideToBeats(running, meter.barStart),
      at: timeAtBeat(running, meter.barStart),
      meter,
    }));
    const waiting = course.next ? [{ ...course, meter: this.at(course.beats) }] : [];
    return {
      timeline: chainOf([...waiting, { ...running, meter: this.at(beats) }, ...changes]),
      until: changes[0]?.at ?? Infinity,
    };
  }

  private changesAfter(beats: Beats): Meter[] {
    const changes: Meter[] = [];
    for (let next = this.changeAfter(beats); next; next = this.changeAfter(next.barStart))
      if (changes.push(next) === FORESEEN_CHANGES) break;
    return changes;
  }

  /** A search by halves, since a file's map may have a million points. */
  private changeAfter(beats: Beats): Meter | undefined {
    const { points } = this.map;
    const from = Math.max(beats, points[0].meter.barStart);
    let low = 0;
    for (let high = points.length; low < high;) {
      const middle = (low + high) >> 1;
      if ((points[middle]?.meter.barStart ?? Infinity) > from) high = middle;
      else low = middle + 1;
    }
    return points[low]?.meter;
  }
}
