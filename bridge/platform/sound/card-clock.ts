import { percentile } from '../../../plugin/arithmetic.ts';
import { SampleClock } from '../../../plugin/follow/tap/sample-clock.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { SoundContext } from './web-audio.ts';

const NAP_SECONDS = 0.0001;

/** The watch begins this long before the call is due. */
const WATCH_SECONDS = 0.0004;

/** A little more than the watch can tell apart. */
const LEAST_LOSS_SECONDS = 0.00025;

/** Longer than any card's buffer. */
const LONGEST_WAIT_SECONDS = 0.1;
const LOOKS_TO_BEGIN = 12;
const REMEMBERED = 15;

/**
 * A card that stands still, or runs at another rate than it was opened at, is opened again. One that loses time to a busy
 * computer can seem as steadily slow, but keeps its pace from most looks to the next.
 */
const CHECK = { seconds: 2, mostDrift: 0.05, steadyWithin: 0.012 };

export interface Watch {
  now(): Instant;
  nap(seconds: number): void;
}

/** When each sample of a sound card is heard. It finds out by watching for the card to ask for more. */
export class CardClock {
  period = 0;
  latency = 0;
  broken = false;
  private readonly clock = new SampleClock(() => LEAST_LOSS_SECONDS);
  private readonly periods: number[] = [];
  private readonly latencies: number[] = [];
  private looks = 0;
  private cameEarly = false;
  private lastLook = { at: NaN, played: NaN };
  /** From each look to the next, since the last check. */
  private paces: number[] = [];
  private checked = { at: -Infinity, played: NaN, pace: 1, failures: 0 };

  constructor(
    private readonly context: Pick<SoundContext, 'currentTime' | 'outputLatency'>,
    private readonly watch: Watch,
  ) {}

  get ready(): boolean {
    return this.looks >= LOOKS_TO_BEGIN;
  }

  /** It should look again at once. */
  get unsure(): boolean {
    return !this.ready || this.cameEarly || this.clock.inDoubt;
  }

  /** When the card asks for the sample at this many seconds into its stream. */
  askedAt(played: number): Instant {
    return this.clock.dueAt(played);
  }

  get pace(): number {
    return 1 + this.clock.drift;
  }

  /** Holds the thread until the card's next call. Returns the seconds that the card was found to have lost. */
  look(): number {
    const { context, watch } = this;
    const [played, began] = [context.currentTime, watch.now()];
    const spare = this.unsure ? 0 : Math.min(this.period, this.askedAt(played) - began) - WATCH_SECONDS;
    if (spare > 0) watch.nap(spare);
    const calledInNap = context.currentTime !== played;
    while (context.currentTime === played && watch.now() - began < LONGEST_WAIT_SECONDS)
      watch.nap(NAP_SECONDS);
    const at = watch.now();
    this.cameEarly = calledInNap && at < this.askedAt(played);
    this.check(played, at);
    if (context.currentTime === played) return 0;
    watch.nap(NAP_SECONDS);
    const index = this.looks++ % REMEMBERED;
    this.periods[index] = context.currentTime - played;
    this.latencies[index] = context.outputLatency;
    this.period = percentile(this.periods, 0.5);
    // A card that tells no latency plays a buffer once the one before it has ended.
    this.latency = percentile(this.latencies, 0.5) || this.period;
    // A look that fell in the middle of a call saw only its end.
    const sawAll = context.currentTime - played >= 0.99 * this.period;
    return sawAll || !this.ready ? this.clock.add(played, at, this.period) : 0;
  }

  private check(played: number, at: Instant): void {
    const { checked, lastLook } = this;
    this.paces.push((played - lastLook.played) / (at - lastLook.at));
    this.lastLook = { at, played };
    if (at - checked.at < CHECK.seconds) return;
    const pace = (played - checked.played) / (at - checked.at);
    const wrong =
      [pace, percentile(this.paces, 0.5)].every((seen) => Math.abs(seen - 1) > CHECK.mostDrift) &&
      Math.abs(pace - checked.pace) < CHECK.steadyWithin;
    this.paces = [];
    this.checked = { at, played, pace, failures: wrong ? checked.failures + 1 : 0 };
    this.broken = played === checked.played || this.checked.failures > 2;
  }
}
