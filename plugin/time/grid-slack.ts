import type { Beats } from './units.ts';

/**
 * Hosts round positions: to samples, to ticks, to six decimals or to float32. One that is this many seconds from a
 * grid line is meant to be on it.
 */
export const GRID_SLACK = 0.001;

const SIXTEENTHS_PER_BEAT = 4;

export function slackInBeats(tempo: number): Beats {
  return (GRID_SLACK * tempo) / 60;
}

export function nearestSixteenth(beats: Beats): Beats {
  return Math.round(beats * SIXTEENTHS_PER_BEAT) / SIXTEENTHS_PER_BEAT + 0; // Adding 0 turns -0 into 0.
}

export function isOnSixteenth(beats: Beats, tempo: number): boolean {
  return Math.abs(nearestSixteenth(beats) - beats) <= slackInBeats(tempo);
}

/** The position that a host's rounded one stands for. */
export function unrounded(beats: Beats, tempo: number): Beats {
  return isOnSixteenth(beats, tempo) ? nearestSixteenth(beats) : beats;
}
