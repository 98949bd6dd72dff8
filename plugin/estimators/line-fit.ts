import type { Instant } from '../time/units.ts';

export interface Pulse {
  readonly index: number;
  readonly at: Instant;
}

/** The least-squares line through pulses. */
export interface LineFit {
  readonly period: number;
  /** The pulses' centre, which every good line passes through. */
  readonly centre: Pulse;
  /** The period's standard error is the timing noise over the root of this. */
  readonly leverage: number;
  /** The timing noise, as far as these pulses show it. */
  readonly scatter: number;
  readonly worst: number;
}

export function fitLine(pulses: readonly Pulse[]): LineFit {
  const origin = pulses[0]?.at ?? 0;
  const mean = (part: (pulse: Pulse) => number): number =>
    pulses.reduce((sum, p) => sum + part(p), 0) / pulses.length;
  const centre = { index: mean((pulse) => pulse.index), at: origin + mean((pulse) => pulse.at - origin) };
  const spread = mean(({ index }) => (index - centre.index) * (index - centre.index));
  const period = spread > 0 ? mean(({ index, at }) => (index - centre.index) * (at - centre.at)) / spread : 0;
  let squares = 0;
  let worst = 0;
  for (const { index, at } of pulses) {
    const residual = at - centre.at - (index - centre.index) * period;
    squares += residual * residual;
    worst = Math.max(worst, Math.abs(residual));
  }
  const scatter = Math.sqrt(squares / Math.max(1, pulses.length - 2));
  return { period, centre, leverage: spread * pulses.length, scatter, worst };
}
