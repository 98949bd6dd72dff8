import { clamp, percentile } from '../arithmetic.ts';
import type { Instant } from '../time/units.ts';
import type { BothWays } from './pulse-spacing.ts';

/** Errors are averaged over about this many pulses. */
const MEMORY = 16;

/** Stamps count tenths of a millisecond, so perfect ones err by up to this. */
const RESOLUTION = 0.0001;

/** Stamps are set aside only when they are this much worse, so that a tie does not go back and forth. */
const CLEARLY_WORSE = 1.25;

/** One error counts for at most this many times the limit, so that a single step of the sender's clock is forgiven. */
const WORST_ERROR = 8;

/** Stamps must be good for this long to be believed again. It doubles each time that they fail. */
const PROBATION_SECONDS = { first: 2, longest: 64 };

/** Silence proves nothing of the stamps, so a gap between packets counts toward that for no more than this. */
const LONGEST_GOOD_GAP = 0.1;

/** A change-over is made good at this share of what is left each second, and at no less than `least` seconds a second. */
const GLIDE = { share: 0.1, least: 0.002, widest: 0.25 };

/** The size of a change-over is the median over this many packets. With under half as many, there is no beat to keep yet. */
const COMPARED_PACKETS = 48;

/** Decides between a sender's stamps and its packets' arrivals, and glides from the one to the other. */
export class StampVerdict {
  believed = true;
  /** The mean distance of a pulse from an even spacing. */
  private error: BothWays = { stamps: 0, arrivals: 0 };
  private weighed = 0;
  /** Seconds of packets since the stamps last failed. */
  private goodFor = 0;
  private probation = PROBATION_SECONDS.first / 2;
  /** For each recent packet, its arrival less the instant of its stamp. */
  private gaps: number[] = [];
  private glide = { left: 0, at: 0 };

  /** How unevenly pulses arrive, in seconds. */
  get jitter(): number {
    return this.error.arrivals;
  }

  /** `allowance` is how much rougher than the arrivals the stamps may be, for what else they tell. */
  weigh({ stamps, arrivals }: BothWays, allowance: number): void {
    const { error } = this;
    // The arrivals' error is a true mean from the first pulse; the stamps' starts from zero, which favours them.
    const jitter = error.arrivals + (arrivals - error.arrivals) / Math.min(MEMORY, ++this.weighed);
    const limit = (this.believed ? CLEARLY_WORSE : 1) * jitter + RESOLUTION + allowance;
    const counted = Math.min(stamps, WORST_ERROR * limit);
    this.error = { stamps: error.stamps + (counted - error.stamps) / MEMORY, arrivals: jitter };
    if (this.error.stamps > limit) this.setAside();
  }

  setAside(): void {
    this.goodFor = 0;
    if (!this.believed) return;
    this.probation = Math.min(PROBATION_SECONDS.longest, 2 * this.probation);
    this.changeOver();
  }

  /** A packet's instant, given that of its stamp. `now` is its arrival. */
  choose(byStamp: Instant, now: Instant): Instant {
    const { left, at } = this.glide;
    const made = Math.max(0, now - at) * Math.max(GLIDE.least, GLIDE.share * Math.abs(left));
    this.glide = { left: Math.sign(left) * Math.max(0, Math.abs(left) - made), at: now };
    this.goodFor += clamp(now - at, 0, LONGEST_GOOD_GAP);
    if (!this.believed && this.goodFor >= this.probation) this.changeOver();
    if (this.gaps.push(now - byStamp) > COMPARED_PACKETS) this.gaps.shift();
    return (this.believed ? byStamp : now) + this.glide.left;
  }

  private changeOver(): void {
    const gap = this.gaps.length < COMPARED_PACKETS / 2 ? 0 : percentile(this.gaps, 0.5);
    this.believed = !this.believed;
    // A wider gap comes of stamps that were wrong all along.
    if (Math.abs(gap) < GLIDE.widest) this.glide.left += this.believed ? gap : -gap;
  }
}
