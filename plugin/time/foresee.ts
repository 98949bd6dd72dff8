import type { TempoMap } from './tempo-map.ts';
import { SAME_INSTANT, successor, timeAtSeconds, type Timeline } from './timeline.ts';
import type { Instant } from './units.ts';

/** Keeps a timeline small under a dense tempo ramp. */
export const MAX_SEGMENTS = 100;

/**
 * Adds the map's tempo and meter changes up to `until` to a timeline, so that whoever renders it meets each
 * one on time without being told again.
 */
export function foresee(segment: Timeline, map: TempoMap, until: Instant, room = MAX_SEGMENTS): Timeline {
  if (room <= 1) return { ...segment, next: undefined };
  let next = successor(segment);
  const change = segment.speed > 0 ? map.changeAfter(segment.seconds) : undefined;
  if (change) {
    const at = timeAtSeconds(segment, change.seconds);
    if (!next || at < next.at - SAME_INSTANT) next = { ...segment, ...change, at };
  }
  const nothingToAdd = map.points.length === 1 && !segment.next;
  if (!next || nothingToAdd || next.at > until) return segment;
  return { ...segment, next: foresee(next, map, until, room - 1) };
}
