import { percentile } from '../../../plugin/arithmetic.ts';
import { SampleClock } from '../../../plugin/follow/tap/sample-clock.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { now } from '../monotonic-clock.ts';
import { Doorbell } from '../timing/doorbell.ts';
import type { SoundContext } from './web-audio.ts';

const NAP_SECONDS = 0.0001;

/** Longer than any card's buffer. */
const LONGEST_WAIT_SECONDS = 0.1;
const LOOKS_TO_BEGIN = 12;
const REMEMBERED = 15;

/** A card that stands still, or runs at another rate than it was opened at, is opened again. */
const CHECK = { seconds: 2, mostDrift: 0.05 };

/** When each sample of a sound card is heard. It finds out by watching for the card to ask for more. */
export class CardClock {
  period = 0;
  latency = 0;
  broken = false;
  private readonly clock = new SampleClock();
  private readonly nap = new Doorbell().sleeper().nap;
  private readonly periods: number[] = [];
  private readonly latencies: number[] = [];
  private looks = 0;
  private checked = { at: now(), played: NaN, failures: 0 };

  constructor(private readonly context: SoundContext) {}

  get ready(): boolean {
    return this.looks >= LOOKS_TO_BEGIN;
  }

  /** When the card asks for the sample at this many seconds into its stream. */
  askedAt(played: number): Instant {
    return this.clock.dueAt(played);
  }

  get pace(): number {
    return 1 + this.clock.drift;
  }

  /** Holds the thread until the card's next call. */
  look(): void {
    const { context } = this;
    const [played, began] = [context.currentTime, now()];
    while (context.currentTime === played && now() - began < LONGEST_WAIT_SECONDS) this.nap(NAP_SECONDS);
    const at = now();
    this.check(played, at);
    if (context.currentTime === played) return;
    this.nap(NAP_SECONDS);
    const index = this.looks++ % REMEMBERED;
    this.periods[index] = context.currentTime - played;
    this.latencies[index] = context.outputLatency;
    this.period = percentile(this.periods, 0.5);
    // A card that tells no latency plays a buffer once the one before it has ended.
    this.latency = percentile(this.latencies, 0.5) || this.period;
    // A look that fell in the middle of a call saw only its end.
    if (context.currentTime - played >= 0.99 * this.period || !this.ready)
      this.clock.add(played, at, this.period);
  }

  private check(played: number, at: Instant): void {
    const { checked } = this;
    if (at - checked.at < CHECK.seconds) return;
    const wrong = Math.abs((played - checked.played) / (at - checked.at) - 1) > CHECK.mostDrift;
    this.checked = { at, played, failures: wrong ? checked.failures + 1 : 0 };
    this.broken = played === checked.played || this.checked.failures > 2;
  }
}
