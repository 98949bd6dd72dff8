import { GRID_SLACK, slackInBeats } from './grid-slack.ts';
import { slideToBeats } from './tempo-map.ts';
import { segmentAt, successor, timeAtBeat, type Timeline } from './timeline.ts';
import type { Beats, Instant } from './units.ts';

/** A stretch of the song in which an armed DAW really records. */
export interface PunchRange {
  readonly start: Beats;
  readonly end: Beats;
}

export const MAX_PUNCH_RANGES = 64;

/** How many punch points and loop wraps are foreseen. */
const FORESEEN = 12;

/** Takes a timeline that says `recording` while the DAW is armed, and gives one that says so only inside the ranges. */
export function withPunch(timeline: Timeline, ranges: readonly PunchRange[], now: Instant): Timeline {
  return segmentAt(punched(segmentAt(timeline, now), ranges, FORESEEN), now);
}

function punched(segment: Timeline, ranges: readonly PunchRange[], room: number): Timeline {
  const armed = segment.recording && segment.speed > 0;
  const here = segment.beats + slackInBeats(segment.tempo);
  const recording = armed && ranges.some(({ start, end }) => start <= here && here < end);
  let next = armed ? successor(segment) : segment.next;
  for (const { start, end } of armed ? ranges : []) {
    const edge = start > here ? start : end;
    const at = timeAtBeat(segment, edge);
    if (edge > here && at < (next?.at ?? Infinity) - GRID_SLACK)
      next = { ...segment, ...slideToBeats(segment, edge), at };
  }
  const left = next === segment.next ? room : room - 1;
  return { ...segment, recording, next: next && left > 0 ? punched(next, ranges, left) : undefined };
}
