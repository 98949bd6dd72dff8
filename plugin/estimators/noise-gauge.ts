import type { Pulse } from './line-fit.ts';

/** No cable or driver is steadier than this. */
const LEAST_NOISE = 0.00002;

/** More than the largest audio block causes. Beyond it, the signal is broken, not noisy. */
const MOST_NOISE = 0.03;

/** The noise is no worse than the worst in a stretch this long, so a bad patch is forgotten when it is over. */
const STRETCH_PULSES = 128;

/** Neighbouring pulses show plain jitter. Further ones show the slow sawtooth that audio blocks cause. */
const LAGS = [1, 7];

const MEMORY_PULSES = 256;

/** One wild pulse counts as no more than this many times the variance. */
const CLIP = 9;

export interface KnownNoise {
  readonly leastJitter?: number;
}

/** Measures timing noise from second differences, which a steady speed, whatever it is, does not affect. */
export class NoiseGauge {
  private variances = LAGS.map(() => 0);
  private count = 0;
  /** The worst square in the present stretch of pulses. */
  private stretch = { pulses: 0, worst: 0 };
  private recent: Pulse[] = [];

  constructor(private readonly known: KnownNoise) {}

  get variance(): number {
    const least = Math.max(LEAST_NOISE, this.known.leastJitter ?? 0);
    return Math.min(MOST_NOISE * MOST_NOISE, Math.max(least * least, ...this.variances));
  }

  /** Raises the estimate to what other evidence shows, worth this many pulses. */
  suggest(deviation: number, pulses: number): void {
    this.variances = this.variances.map((variance) => Math.max(variance, deviation * deviation));
    this.count = Math.max(this.count, pulses);
  }

  /** Call when the speed has changed abruptly, which is not noise. */
  interrupt(): void {
    this.recent = [];
  }

  add(pulse: Pulse): void {
    this.recent.push(pulse);
    if (this.recent.length > 16) this.recent.shift();
    this.count = Math.min(MEMORY_PULSES, this.count + 1);
    const limit = CLIP * this.variance;
    this.variances = this.variances.map((variance, which) => {
      const lag = LAGS[which] ?? 1;
      const middle = this.recent[this.recent.length - 1 - lag];
      const first = this.recent[this.recent.length - 1 - 2 * lag];
      if (!middle || !first || pulse.index - middle.index !== middle.index - first.index) return variance;
      const square = Math.pow(pulse.at - 2 * middle.at + first.at, 2) / 6;
      this.stretch.worst = Math.max(this.stretch.worst, square);
      return variance + (Math.min(square, limit) - variance) / this.count;
    });
    if (++this.stretch.pulses < STRETCH_PULSES) return;
    this.variances = this.variances.map((variance) => Math.min(variance, this.stretch.worst || variance));
    this.stretch = { pulses: 0, worst: 0 };
  }
}
