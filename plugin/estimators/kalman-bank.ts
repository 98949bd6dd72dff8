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
  private readonly filters: readonly Filter[];
  private readonly mixed: Filter;
  private readonly logLikelihoods = WANDER.map(() => 0);

  constructor(
    private origin: Instant,
    period: number,
    { tt, tp, pp }: Pick<Filter, 'tt' | 'tp' | 'pp'>,
  ) {
    const filter = (weight: number): Filter => ({ time: 0, period, tt, tp, pp, weight });
    this.mixed = filter(1);
    this.filters = WANDER.map((_, index) => filter(Math.pow(0.05, index)));
  }

  /** When the last pulse was truly due. */
  get time(): Instant {
    return this.origin + this.mixed.time;
  }

  get period(): number {
    return this.mixed.period;
  }

  /** The variance of the prediction for a pulse this many steps on. */
  variance(steps: number): number {
    const { tt, tp, pp } = this.mixed;
    return tt + 2 * steps * tp + steps * steps * pp;
  }

  /** `noise` is the variance of the arrival time. */
  update(steps: number, at: Instant, noise: number): void {
    const seconds = steps * this.period;
    const fresh = Math.min(0.5, SWITCH_RATE * seconds) / WANDER.length;
    const shift = at - this.origin;
    const { filters, mixed, logLikelihoods } = this;
    let best = -Infinity;
    filters.forEach((filter, index) => {
      // Each filter inherits a little from the consensus, which is how one that was wrong gets back in.
      blendInto(filter, mixed, fresh);
      const wander = (WANDER[index] ?? 0) * filter.period;
      const drift = wander * wander * seconds;
      const tt = filter.tt + 2 * steps * filter.tp + steps * steps * (filter.pp + drift / 3);
      const tp = filter.tp + steps * (filter.pp + drift / 2);
      const surprise = shift - filter.time - steps * filter.period;
      const total = tt + noise;
      best = Math.max(
        best,
        (logLikelihoods[index] = -0.5 * ((surprise * surprise) / total + Math.log(total))),
      );
      filter.time = (-surprise * noise) / total;
      filter.period += (tp / total) * surprise;
      filter.pp += drift - (tp * tp) / total;
      filter.tp = (tp * noise) / total;
      filter.tt = (tt * noise) / total;
    });
    this.origin = at;
    mixed.weight = 0;
    filters.forEach((filter, index) => {
      filter.weight *= Math.exp((logLikelihoods[index] ?? 0) - best);
      blendInto(mixed, filter, filter.weight);
    });
    for (const filter of filters) filter.weight /= mixed.weight;
  }
}

/** Makes `into` the mixture of itself and `other`. In place, since this runs for every pulse. */
function blendInto(into: Filter, other: Filter, weight: number): void {
  if (weight === 0) return;
  into.weight += weight;
  const share = weight / into.weight;
  const kept = 1 - share;
  const time = other.time - into.time;
  const period = other.period - into.period;
  into.tt = kept * (into.tt + share * time * time) + share * other.tt;
  into.tp = kept * (into.tp + share * time * period) + share * other.tp;
  into.pp = kept * (into.pp + share * period * period) + share * other.pp;
  into.time += share * time;
  into.period += share * period;
}
