// A quantum is the length of a Link app's bar, in quarter notes. Each app has its own, and its bars begin where the
// session's beat is a multiple of that.
import type { Signature } from '../time/meter.ts';
import type { Beats } from '../time/units.ts';

export const USUAL_QUANTUM = 4;

/** Every quantum and bar is a whole number of these: a sixty-fourth note. */
const FINEST: Beats = 1 / 16;

/** A multiple of every common quantum: 1 to 10, 12, 14, 16 and 32, and their halves. */
const COMMON_QUANTA: Beats = 10_080;

/** The smallest move that makes `beats` a whole number of quanta. */
export const toNearestQuantum = (beats: Beats, quantum: Beats): Beats =>
  quantum * Math.round(beats / quantum) - beats;

/** The longest stretch that goes evenly into both. */
export function commonDivisor(a: Beats, b: Beats): Beats {
  return b < FINEST / 2 ? a : commonDivisor(b, a % b);
}

/** The first session beat from `beat` on that is a bar line for `quantum`, and for apps that count otherwise too. */
export function sharedBarLine(beat: Beats, quantum: Beats): Beats {
  const step = (COMMON_QUANTA * quantum) / commonDivisor(COMMON_QUANTA, quantum);
  return step * Math.ceil(beat / step);
}

/** The plainest meter whose bar is one quantum: 3/4 for 3, and 7/8 for 3.5. */
export function signatureOf(quantum: Beats): Signature {
  const denominator = 4 / commonDivisor(1, quantum);
  return { numerator: (quantum * denominator) / 4, denominator };
}
