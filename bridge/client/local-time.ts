import type { ClockSync } from '../../plugin/time/clock-sync.ts';
import { mapSegments, type Timeline } from '../../plugin/time/timeline.ts';

/** A bridge's timeline on our clock. */
export function inLocalTime(timeline: Timeline, clock: ClockSync): Timeline {
  return mapSegments(timeline, (segment) => ({
    ...segment,
    at: clock.toLocal(segment.at),
    speed: segment.speed * (1 + clock.drift),
    steadySpeed: segment.steadySpeed ?? (segment.speed || undefined),
  }));
}
