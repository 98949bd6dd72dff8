import { percentile } from '../../../plugin/arithmetic.ts';
import { fitLine, type Pulse } from '../../../plugin/follow/line-fit.ts';

/** What the arrival times of clocks or quarter frames show. */
export interface TimingSurvey {
  /** The mean period, or null with too few pulses. */
  readonly period: number | null;
  /** Each pulse's distance from a line through its neighbours, in seconds. */
  readonly errors: readonly number[];
  readonly dropOuts: readonly { readonly at: number; readonly seconds: number }[];
  /** The share of pulses that arrived together with the one before. */
  readonly merged: number;
  /** The step that all arrival times are multiples of, if it is coarse enough to matter. */
  readonly grid: number | null;
}

/** Short enough that changes of speed do not count as jitter. */
const STRETCH_PULSES = 48;
const FEWEST_PULSES = 6;
const DROP_OUT_PERIODS = 3.5;

/** Each run is the pulses between two announced stops or locates. */
export function surveyTiming(runs: readonly (readonly Pulse[])[]): TimingSurvey {
  const gaps = runs.flatMap((run) => run.slice(1).map((pulse, index) => pulse.at - (run[index]?.at ?? 0)));
  // By the gaps between bursts, where pulses come in bursts.
  const longest = DROP_OUT_PERIODS * percentile(gaps, 0.9);
  const dropOuts: { at: number; seconds: number }[] = [];
  const stretches: Pulse[][] = [];
  for (const run of runs) {
    run.forEach((pulse, index) => {
      const before = run[index - 1];
      if (before && pulse.at - before.at > longest)
        dropOuts.push({ at: before.at, seconds: pulse.at - before.at });
      if (!before || pulse.at - before.at > longest) stretches.push([]);
      stretches.at(-1)?.push(pulse);
    });
  }

  const errors: number[] = [];
  const total = { seconds: 0, pulses: 0 };
  for (const stretch of stretches.filter(({ length }) => length >= FEWEST_PULSES)) {
    total.seconds += fitLine(stretch).period * stretch.length;
    total.pulses += stretch.length;
    const size = Math.ceil(stretch.length / Math.ceil(stretch.length / STRETCH_PULSES));
    for (let from = 0; from < stretch.length; from += size) {
      const part = stretch.slice(from, from + size);
      const { centre, period } = fitLine(part);
      errors.push(...part.map(({ index, at }) => at - centre.at - (index - centre.index) * period));
    }
  }
  const period = total.seconds > 0 ? total.seconds / total.pulses : null;
  const merged = gaps.filter((gap) => gap < (period ?? 0) / 10).length / Math.max(1, gaps.length);
  return { period, errors, dropOuts, merged, grid: gridOf(gaps) };
}

function gridOf(gaps: readonly number[]): number | null {
  const sizes = [0, ...gaps].sort((a, b) => a - b);
  const steps = sizes
    .slice(1)
    .map((size, index) => size - (sizes[index] ?? 0))
    .filter((step) => step > 0.0005);
  const grid = percentile(steps, 0);
  const onGrid = gaps.every((gap) => Math.abs(gap - grid * Math.round(gap / grid)) < 0.00005 + gap / 1000);
  // A grid makes the gaps change all the time; a new tempo changes them once.
  const changes = gaps.filter((gap, index) => Math.abs(gap - (gaps[index - 1] ?? gap)) > 0.0005).length;
  const varies = changes > Math.max(3, gaps.length / 50);
  return onGrid && varies ? grid : null;
}
