import type { Instant } from '../../plugin/time/units.ts';
import { nanoTimer } from './java.ts';

export interface ScriptClock {
  /** False when it counts only whole milliseconds of the wall clock. */
  readonly fine: boolean;
  now(): Instant;
}

export function createScriptClock(): ScriptClock {
  const nanoTime = nanoTimer();
  return nanoTime ? { fine: true, now: () => nanoTime() / 1e9 } : wallClock();
}

/** A longer step than any between two calls from the host is the clock being set. */
const LONGEST_STEP_MS = 10_000;

function wallClock(): ScriptClock {
  let last = Date.now();
  let elapsed = 0;
  return {
    fine: false,
    now: () => {
      const step = Date.now() - last;
      last += step;
      if (step > 0 && step < LONGEST_STEP_MS) elapsed += step;
      return elapsed / 1000;
    },
  };
}
