import { percentile } from '../arithmetic.ts';
import type { Instant } from './units.ts';

/** One ping and its pong. The offset then lay between `least` and `most`. */
interface Sample {
  readonly at: Instant;
  readonly least: number;
  readonly most: number;
}

const WINDOW_SECONDS = 60;
const MAX_SAMPLES = 600;

/** Two ordinary clocks differ by about this much. */
const DRIFT_SPREAD = 100e-6;
const TRIAL_DRIFTS = 12;

/** Empirical: the least delays are rarer than an even spread would make them, so each sample counts for less. */
const CAUTION = 2;

/** Bounds that cross by more than this show that one clock stood still, as across a sleep. */
const CONTRADICTION = 0.02;

/**
 * Relates a remote clock to ours. The least delayed pings bound its offset from one side, and the least delayed
 * pongs from the other; they need not be the same exchanges. The drift is the one that leaves most room between.
 */
export class ClockSync {
  /** Remote seconds gained per second of ours. */
  drift = 0;
  roundTrip = 0;
  private samples: Sample[] = [];
  private centre: Instant = 0;
  private offset = 0;

  get count(): number {
    return this.samples.length;
  }

  toRemote(local: Instant): Instant {
    return local + this.offset + this.drift * (local - this.centre);
  }

  toLocal(remote: Instant): Instant {
    return this.centre + (remote - this.offset - this.centre) / (1 + this.drift);
  }

  add(sent: Instant, remote: Instant, received: Instant): void {
    const stale =
      this.toRemote(sent) > remote + CONTRADICTION || this.toRemote(received) < remote - CONTRADICTION;
    const kept = stale
      ? []
      : this.samples.filter(({ at }) => received - at < WINDOW_SECONDS).slice(1 - MAX_SAMPLES);
    this.samples = kept.concat({ at: (sent + received) / 2, least: remote - received, most: remote - sent });
    this.fit();
  }

  private fit(): void {
    const { samples } = this;
    const centre = (this.centre = samples.reduce((sum, { at }) => sum + at, 0) / samples.length);
    const span = 2 * (centre - (samples[0]?.at ?? centre));
    this.roundTrip = percentile(
      samples.slice(-15).map(({ least, most }) => most - least),
      0.5,
    );
    const bounds = (drift: number): { least: number; most: number } => {
      let least = -Infinity;
      let most = Infinity;
      for (const sample of samples) {
        least = Math.max(least, sample.least - drift * (sample.at - centre));
        most = Math.min(most, sample.most - drift * (sample.at - centre));
      }
      return { least, most };
    };
    const tightest = bounds(this.drift);
    const scale =
      (CAUTION * Math.max(1e-6, this.roundTrip - (tightest.most - tightest.least))) / samples.length;
    const step = Math.min(DRIFT_SPREAD / 3, Math.max(1e-6, scale / span));

    const trials = [];
    for (let index = -TRIAL_DRIFTS; index <= TRIAL_DRIFTS; index++) {
      const drift = this.drift + index * step;
      const { least, most } = bounds(drift);
      trials.push({
        drift,
        offset: (least + most) / 2,
        merit: (most - least) / scale - Math.pow(drift / DRIFT_SPREAD, 2) / 2,
      });
    }
    const best = Math.max(...trials.map(({ merit }) => merit));
    const weighted = trials.map((trial) => ({ ...trial, weight: Math.exp(trial.merit - best) }));
    const total = weighted.reduce((sum, { weight }) => sum + weight, 0);
    this.drift = weighted.reduce((sum, { drift, weight }) => sum + (drift * weight) / total, 0);
    this.offset = weighted.reduce((sum, { offset, weight }) => sum + (offset * weight) / total, 0);
  }
}
