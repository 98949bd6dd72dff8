import type { Instant } from '../time/units.ts';

/** How much each filter expects the speed to wander, per root second: a crystal, a warm one, a tape, a hand. */
const WANDER = [2e-6, 1e-4, 8e-3, 8e-2];

/** How often a leader is expected to change character, per second. Lower is steadier, and slower to notice. */
const SWITCH_RATE = 0.003;

interface Filter {
  /** The last pulse's time, from `origin`. */
  time: number;
  period: number;
  /** The covariance of time and period. */
  tt: number;
  tp: number;
  pp: number;
  weight: number;
}

/** Tracks a pulse train's phase and period with several Kalman filters, mixed by how well each predicts it. */
export class KalmanBank {
  private filters: Filter[];
  private mixed: Filter;

  constructor(
    private origin: Instant,
    period: number,
    covariance: Pick<Filter, 'tt' | 'tp' | 'pp'>,
  ) {
    this.mixed = { time: 0, period, ...covariance, weight: 1 };
    this.filters = WANDER.map((_, index) => ({ ...this.mixed, weight: Math.pow(0.05, index) }));
  }

  /** When the last pulse was truly due. */
  get time(): Instant {
    return this.origin + this.mixed.time;
  }

  get period(): number {
    return this.mixed.period;
  }

  /** The variance of the prediction for a pulse this many steps on. */
  doubt(steps: number): number {
    const { tt, tp, pp } = this.mixed;
    return tt + 2 * steps * tp + steps * steps * pp;
  }

  /** `noise` is the variance of the arrival time. */
  update(steps: number, at: Instant, noise: number): void {
    const seconds = steps * this.period;
    const fresh = Math.min(0.5, SWITCH_RATE * seconds) / WANDER.length;
    const shift = at - this.origin;
    const logLikelihoods: number[] = [];
    this.filters = this.filters.map((filter, index) => {
      // Each filter inherits a little from the consensus, which is how one that was wrong gets back in.
      const next = blend([filter, { ...this.mixed, weight: fresh }]);
      const drift = Math.pow((WANDER[index] ?? 0) * next.period, 2) * seconds;
      const tt = next.tt + 2 * steps * next.tp + steps * steps * (next.pp + drift / 3);
      const tp = next.tp + steps * (next.pp + drift / 2);
      const surprise = shift - next.time - steps * next.period;
      const total = tt + noise;
      logLikelihoods.push(-0.5 * ((surprise * surprise) / total + Math.log(total)));
      next.time = (-surprise * noise) / total;
      next.period += (tp / total) * surprise;
      next.pp += drift - (tp * tp) / total;
      next.tp = (tp * noise) / total;
      next.tt = (tt * noise) / total;
      return next;
    });
    const best = Math.max(...logLikelihoods);
    this.filters.forEach((filter, index) => (filter.weight *= Math.exp((logLikelihoods[index] ?? 0) - best)));
    this.origin = at;
    this.mixed = blend(this.filters);
    for (const filter of this.filters) filter.weight /= this.mixed.weight;
  }
}

function blend(filters: readonly Filter[]): Filter {
  const mixed: Filter = { time: 0, period: 0, tt: 0, tp: 0, pp: 0, weight: 0 };
  for (const { weight } of filters) mixed.weight += weight;
  for (const { time, period, weight } of filters) {
    mixed.time += (weight / mixed.weight) * time;
    mixed.period += (weight / mixed.weight) * period;
  }
  for (const { time, period, tt, tp, pp, weight } of filters) {
    const share = weight / mixed.weight;
    mixed.tt += share * (tt + (time - mixed.time) * (time - mixed.time));
    mixed.tp += share * (tp + (time - mixed.time) * (period - mixed.period));
    mixed.pp += share * (pp + (period - mixed.period) * (period - mixed.period));
  }
  return mixed;
}
