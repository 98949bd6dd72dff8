import { percentile } from '../arithmetic.ts';
import type { Instant } from '../time/units.ts';

export interface Latency {
  readonly seconds: number;
  /** How far 95 % of the hits lie from it. */
  readonly jitter: number;
  /** How far the figure itself may be off, for that scatter. */
  readonly doubt: number;
  readonly count: number;
}

/** Hits further from the rest than this are something else that the machine plays. */
const SAME_SOUND_SECONDS = 0.03;

/** How long after the beats the hits come. Null when too few keep step. */
export function measureLatency(beats: readonly Instant[], hits: readonly Instant[]): Latency | null {
  const nearest = beats.map((beat) =>
    hits.reduce((best, hit) => (Math.abs(hit - beat) < Math.abs(best) ? hit - beat : best), Infinity),
  );
  const middle = percentile(nearest, 0.5);
  const gaps = nearest.filter((gap) => Math.abs(gap - middle) < SAME_SOUND_SECONDS);
  if (gaps.length < Math.max(4, 0.75 * beats.length)) return null;
  const seconds = percentile(gaps, 0.5);
  const jitter = percentile(
    gaps.map((gap) => Math.abs(gap - seconds)),
    0.95,
  );
  return { seconds, jitter, doubt: (1.25 * jitter) / Math.sqrt(gaps.length), count: gaps.length };
}
