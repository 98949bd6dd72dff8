import type { Instant } from '../../plugin/time/units.ts';

/** GraalJS's way into Java. It is outside Bitwig's documented API, and may be absent or shut. */
declare const Java: { type(name: 'java.lang.System'): { nanoTime(): number } } | undefined;

export interface ScriptClock {
  /** False when it counts only whole milliseconds of the wall clock. */
  readonly fine: boolean;
  now(): Instant;
}

export function createScriptClock(): ScriptClock {
  try {
    const system = typeof Java === 'undefined' ? null : Java.type('java.lang.System');
    if (system && isFinite(system.nanoTime())) return { fine: true, now: () => system.nanoTime() / 1e9 };
  } catch {
    // Java access is shut, so the wall clock will have to do.
  }
  return wallClock();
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
