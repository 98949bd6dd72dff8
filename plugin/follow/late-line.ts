import { percentile } from '../arithmetic.ts';
import type { Instant } from '../time/units.ts';

/** Longer gives a steadier line; shorter follows a crystal that is warming up. */
const WINDOW_SECONDS = 45;
const MAX_SAMPLES = 2000;

/** Two ordinary clocks differ by about this much. The data outweighs it within seconds. */
const DRIFT_SPREAD = 200e-6;

/** What is left of that doubt once the two have been compared for a while. */
const KNOWN_DRIFT_SPREAD = 30e-6;

/**
 * The depth of the edge, as a share of the usual lateness. Thinner is truer and thicker averages more samples,
 * so it thins once there are plenty.
 */
const EDGE_SHARE = 0.2;
const PLENTY_OF_SAMPLES = 100;
const THINNEST_EDGE = 2e-6;

/** Empirical: a real edge is blurred, and the truth lies this many depths beyond its middle. */
const BLUR = 0.35;

/** With fewer samples than this, the least delayed one is all there is to go by. */
const FEW_SAMPLES = 12;

/** Fitting again is worth it when this share of the samples is new. */
const REFIT_SHARE = 0.03;

/**
 * Fits `value = line(at)` to samples that are only ever late, so that all lie on or under the true line.
 *
 * Resting the line on the very least delayed samples would make it creep upward as more arrive, and tilt with
 * each lucky one. So it is fitted to the cloud's upper edge instead: a sample's weight falls exponentially
 * with its lateness.
 */
export class LateLine {
  /** How late the median sample is. */
  lateness = 0;
  private times: number[] = [];
  /** Each sample's value, less what the nominal slope accounts for. */
  private leads: number[] = [];
  private origin: Instant = 0;
  private leadAtOrigin = 0;
  /** The slope's difference from `nominal`. */
  private drift = 0;
  private expected = { drift: 0, spread: DRIFT_SPREAD };
  private unfitted = 0;

  constructor(private nominal = 1) {}

  get count(): number {
    return this.times.length;
  }

  /** Forgets the samples, and keeps what they taught about the two clocks. */
  restart(nominal = this.nominal): void {
    if (this.span() > WINDOW_SECONDS / 2) this.expected = { drift: this.drift, spread: KNOWN_DRIFT_SPREAD };
    this.drift = this.expected.drift;
    this.nominal = nominal;
    this.times = [];
    this.leads = [];
  }

  span(): number {
    return (this.times[this.count - 1] ?? 0) - (this.times[0] ?? 0);
  }

  slope(): number {
    return this.nominal + this.drift;
  }

  valueAt(at: Instant): number {
    return this.leadAtOrigin + this.slope() * (at - this.origin);
  }

  add(instant: Instant, value: number): void {
    if (this.count === 0) this.origin = instant;
    const at = instant - this.origin;
    this.times.push(at);
    this.leads.push(value - this.nominal * at);
    if (++this.unfitted < REFIT_SHARE * this.count) return;
    this.unfitted = 0;
    const inWindow = this.times.findIndex((time) => at - time < WINDOW_SECONDS);
    const old = Math.max(this.count - MAX_SAMPLES, inWindow);
    this.times.splice(0, old);
    this.leads.splice(0, old);
    this.fit();
  }

  private fit(): void {
    const levels = this.levels();
    this.leadAtOrigin = Math.max(...levels);
    const stride = Math.ceil(this.count / 256);
    const some = levels.filter((_, index) => index % stride === 0);
    this.lateness = this.leadAtOrigin - percentile(some, 0.5);
    if (this.count < FEW_SAMPLES) return;

    const share = EDGE_SHARE * Math.min(1, Math.cbrt(PLENTY_OF_SAMPLES / this.count));
    this.improve(levels, share);
    this.improve(this.levels(), share);
  }

  private levels(): number[] {
    return this.leads.map((lead, index) => lead - this.drift * (this.times[index] ?? 0));
  }

  /** One Newton step toward the slope at which the weight is spread evenly over time. */
  private improve(levels: readonly number[], share: number): void {
    const { count, expected } = this;
    const depth = Math.max(THINNEST_EDGE, share * this.lateness);
    const top = Math.max(...levels);
    const meanTime = this.times.reduce((sum, time) => sum + time, 0) / count;
    let weights = 0;
    let moment = 0;
    let spread = 0;
    levels.forEach((level, index) => {
      const weight = Math.exp((level - top) / depth);
      const time = (this.times[index] ?? 0) - meanTime;
      weights += weight;
      moment += weight * time;
      spread += (time * time) / count;
    });

    // Only the samples near the edge carry weight, which sets how far they may overrule what was expected.
    const evidence = (count * share) / (depth * depth);
    const doubt = 1 / (expected.spread * expected.spread);
    const pull = (evidence * depth * moment) / weights - doubt * (this.drift - expected.drift);
    const tilt = pull / (evidence * spread + doubt);
    this.drift += tilt;

    // The logarithm is exactly where the cloud ends if lateness is spread evenly, as an audio block spreads it.
    this.leadAtOrigin = top + depth * (Math.log((2 * weights) / count / share) + BLUR) - tilt * meanTime;
  }
}
