import { performance } from 'node:perf_hooks';
import type { Instant } from '../../plugin/time/units.ts';

/** `performance.now` is the cheapest to call, but its zero differs by thread and process. `hrtime`'s does not. */
function measureOrigin(): number {
  let best = { gap: Infinity, origin: 0 };
  for (let attempt = 0; attempt < 20; attempt++) {
    const before = performance.now();
    const system = Number(process.hrtime.bigint()) / 1e9;
    const after = performance.now();
    if (after - before < best.gap) best = { gap: after - before, origin: system - (before + after) / 2000 };
  }
  return best.origin;
}

const ORIGIN = measureOrigin();

/** The system's monotonic clock, the same in every thread. Setting the wall clock does not move it. */
export function now(): Instant {
  return ORIGIN + performance.now() / 1000;
}

let wallOffset = performance.timeOrigin / 1000 - ORIGIN;

/** Seconds since 1970, finer than `Date.now`, which it follows whenever the wall clock has been set. */
export function wallClock(): number {
  const coarse = Date.now() / 1000;
  const at = now();
  if (Math.abs(at + wallOffset - coarse - 0.0005) > 0.001) wallOffset = coarse + 0.0005 - at;
  return at + wallOffset;
}
