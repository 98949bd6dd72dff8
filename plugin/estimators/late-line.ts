import { percentile } from '../arithmetic.ts';
import type { Instant } from '../time/units.ts';

/** Longer gives a steadier line; shorter follows a crystal that is warming up. */
const WINDOW_SECONDS = 45;
const MAX_SAMPLES = 2000;

/** Two ordinary clocks differ by about this much. The data outweighs it within seconds. */
const DRIFT_SPREAD = 120e-6;

/** The spread that remains once the two clocks have been compared for half of WINDOW_SECONDS. */
const KNOWN_DRIFT_SPREAD = 30e-6;

/** How deep into the cloud an edge reaches, as a share of its thickness. Thinner is truer; thicker averages more. */
const EDGE_SHARES = { blocks: 0.08, network: 0.015 };
const THINNEST_EDGE = 2e-6;

/** Empirical: a real edge is blurred, and the truth lies about this many depths beyond its middle. */
const BLUR = 0.45;

/** A sample more than this many depths behind the lower edge was held up by something other than the block. */
const STRAGGLER = 1.5;

const SHORTEST_BLOCK = 0.0004;

/** With fewer samples than this, the least delayed one is all there is to go by. */
const FEW_SAMPLES = 12;

/** Fitting again is worth it when this share of the samples is new. */
const REFIT_SHARE = 0.03;

/**
 * Fits `value = line(at)` to samples that are only ever late, so that all lie on or under the true line.
 *
 * Resting the line on the very least delayed samples would make it creep upward as more arrive, and tilt with
 * each lucky one. So it is fitted to the cloud's upper edge instead: a sample's weight falls exponentially
 * with its lateness. When the cloud is one audio block thick, its lower edge is as sharp, and counts as well.
 */
export class LateLine {
  /** How late the median sample is. */
  lateness = 0;
  private times: number[] = [];
  /** Each sample's value, less its time. */
  private offsets: number[] = [];
  private origin: Instant = 0;
  private offsetAtOrigin = 0;
  /** The slope's difference from one. */
  private drift = 0;
  private expected = { drift: 0, spread: DRIFT_SPREAD };
  private unfitted = 0;

  constructor(private readonly delayedBy: keyof typeof EDGE_SHARES = 'blocks') {}

  get count(): number {
    return this.times.length;
  }

  /** Forgets the samples, and keeps what they taught about the two clocks. */
  restart(): void {
    if (this.span() > WINDOW_SECONDS / 2) this.expected = { drift: this.drift, spread: KNOWN_DRIFT_SPREAD };
    this.drift = this.expected.drift;
    this.times = [];
    this.offsets = [];
  }

  span(): number {
    return (this.times[this.count - 1] ?? 0) - (this.times[0] ?? 0);
  }

  slope(): number {
    return 1 + this.drift;
  }

  valueAt(at: Instant): number {
    return this.offsetAtOrigin + this.slope() * (at - this.origin);
  }

  add(instant: Instant, value: number): void {
    if (this.count === 0) this.origin = instant;
    const at = instant - this.origin;
    this.times.push(at);
    this.offsets.push(value - at);
    if (++this.unfitted < REFIT_SHARE * this.count) return;
    this.unfitted = 0;
    const inWindow = this.times.findIndex((time) => at - time < WINDOW_SECONDS);
    const old = Math.max(this.count - MAX_SAMPLES, inWindow);
    this.times.splice(0, old);
    this.offsets.splice(0, old);
    this.fit();
  }

  private fit(): void {
    const levels = this.levels();
    this.offsetAtOrigin = Math.max(...levels);
    const stride = Math.ceil(this.count / 256);
    const some = levels.filter((_, index) => index % stride === 0);
    this.lateness = this.offsetAtOrigin - percentile(some, 0.5);
    if (this.count < FEW_SAMPLES) return;

    const block = this.delayedBy === 'blocks' ? this.blockLength() : null;
    this.improve(levels, block);
    this.improve(this.levels(), block);
  }

  private levels(): number[] {
    return this.offsets.map((offset, index) => offset - this.drift * (this.times[index] ?? 0));
  }

  /** The audio block's length, when values move in whole blocks and that accounts for their lateness. */
  private blockLength(): number | null {
    const times = this.times.slice(-200);
    const values = this.offsets.slice(-200).map((offset, index) => offset + (times[index] ?? 0));
    const stepSizes = differences(values).concat(0);
    const block = Math.min(
      ...differences(stepSizes.sort((a, b) => a - b)).filter((gap) => gap > SHORTEST_BLOCK),
    );
    return block > this.lateness && block < 3 * this.lateness ? block : null;
  }

  /** One Newton step toward the slope at which the weight is spread evenly over time. */
  private improve(levels: readonly number[], block: number | null): void {
    const { count, expected } = this;
    const share = EDGE_SHARES[this.delayedBy];
    const depth = Math.max(THINNEST_EDGE, share * (block ?? 2 * this.lateness));
    const meanTime = this.times.reduce((sum, time) => sum + time, 0) / count;
    const times = this.times.map((time) => time - meanTime);

    let { level, lean } = upperEdge(levels, times, depth, share);
    if (block) {
      const floor = level - block - STRAGGLER * depth;
      const mirrored = levels.map((other) => (other > floor ? -other : -Infinity));
      const lower = upperEdge(mirrored, times, depth, share);
      level = (level + block - lower.level) / 2;
      lean = (lean - lower.lean) / 2;
    }

    // Only the samples near an edge carry weight, which sets how far they may overrule what was expected.
    const evidence = ((block ? 4 : 2) * count * share) / (depth * depth);
    const spread = times.reduce((sum, time) => sum + time * time, 0) / count;
    // The expectation has heavy tails: the further the data has pulled away from it, the less it counts.
    const surprise = this.drift - expected.drift;
    const precision = 3 / (2 * expected.spread * expected.spread + surprise * surprise);
    const tilt = (evidence * depth * lean - precision * surprise) / (evidence * spread + precision);
    this.drift += tilt;
    this.offsetAtOrigin = level + BLUR * depth - tilt * meanTime;
  }
}

function differences(values: readonly number[]): number[] {
  return values.slice(1).map((value, index) => value - (values[index] ?? 0));
}

/** Where a cloud of levels ends at the top, and the mean time of the samples up there. */
function upperEdge(
  levels: readonly number[],
  times: readonly number[],
  depth: number,
  share: number,
): { level: number; lean: number } {
  const top = Math.max(...levels);
  let weights = 0;
  let moment = 0;
  levels.forEach((level, index) => {
    const weight = Math.exp((level - top) / depth);
    weights += weight;
    moment += weight * (times[index] ?? 0);
  });
  // Exact for levels that are spread evenly, as an audio block spreads them.
  return { level: top + depth * Math.log(weights / levels.length / share), lean: moment / weights };
}
