import { percentile } from '../../../plugin/arithmetic.ts';
import { SampleClock } from '../../../plugin/estimators/sample-clock.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { CallGrid, QUANTUM } from './call-grid.ts';
import type { SoundContext } from './web-audio.ts';

const NAP_SECONDS = 0.0001;

/** A look starts polling this long before the card's call is due. Longer costs processor time; shorter misses calls. */
const WATCH_SECONDS = 0.0004;

/** Where the shortest nap takes longer than this, as on Windows, a look spins around the time that a call is due. */
const COARSE_NAP_SECONDS = 0.0003;
const LONGEST_SPIN_SECONDS = 0.001;

/** The least delay of the calls that counts as lost time. It is a little more than polling can resolve. */
const LEAST_LOSS_SECONDS = 0.00025;

/**
 * Until the card has played this long its drift is unknown and could pass for a loss, so LEAST_LOSS_SECONDS is
 * doubled.
 */
const DRIFT_KNOWN_SECONDS = 5;

/** A look gives up after this long, which is longer than any card's buffer. */
const LONGEST_WAIT_SECONDS = 0.1;
const LOOKS_TO_BEGIN = 12;
const REMEMBERED = 15;

/** The looks that are needed before the size of the card's calls is judged. */
const LOOKS_FOR_SIZE = 4;

/**
 * A card is `broken`, and opened again, if it stands still or runs at another rate than it was opened at. One that
 * loses time on a busy computer is also slow on average, but keeps its pace between most looks, so the median pace
 * must be wrong too.
 */
const CHECK = { seconds: 2, mostDrift: 0.05, steadyWithin: 0.012 };

export interface Watch {
  now(): Instant;
  nap(seconds: number): void;
}

/**
 * Tells when each sample of a sound card is heard. A "call" is the card asking for its next buffer; a "look" polls
 * the stream's time until it moves, and so times one call.
 */
export class CardClock {
  period = 0;
  latency = 0;
  broken = false;
  private clock = this.newClock();
  /** Only for a card whose calls are no multiple of the library's quantum. The clock then counts along it. */
  private grid: CallGrid | null = null;
  private readonly naps: number[] = [];
  private readonly periods: number[] = [];
  private readonly latencies: number[] = [];
  private napCount = 0;
  private looks = 0;
  private timedCalls = 0;
  private cameEarly = false;
  private lastLook = { at: NaN, played: NaN };
  /** The stream's seconds per real second from each look to the next, since the last check. */
  private paces: number[] = [];
  private checked = { at: -Infinity, played: NaN, pace: 1, failures: 0 };

  constructor(
    private readonly context: Pick<SoundContext, 'currentTime' | 'outputLatency' | 'sampleRate'>,
    private readonly watch: Watch,
    /** Whether `outputLatency` is the size of a call, as on macOS and Windows. JACK reports a few frames less. */
    private readonly latencyIsCallSize = true,
  ) {}

  get ready(): boolean {
    return this.timedCalls >= LOOKS_TO_BEGIN;
  }

  /** Whether the next look should follow at once, because the clock is still learning or in doubt. */
  get unsure(): boolean {
    return !this.ready || this.cameEarly || this.clock.inDoubt || this.grid?.learning === true;
  }

  /** When the card asks for the sample at this many seconds into its stream. */
  askedAt(played: number): Instant {
    return this.clock.dueAt(played - (this.grid ? this.grid.origin / this.context.sampleRate : 0));
  }

  get pace(): number {
    return 1 + this.clock.drift;
  }

  /** Holds the thread until the card's next call. Returns the seconds that the card was found to have lost. */
  look(): number {
    const { context, watch } = this;
    const [played, began] = [context.currentTime, watch.now()];
    const due = this.clock.dueAt(this.callAfter(played));
    const calledInNap = this.awaitCall(played, began, due);
    const at = watch.now();
    this.cameEarly = calledInNap && at < due;
    this.check(played, at);
    if (context.currentTime === played) return 0;
    watch.nap(NAP_SECONDS);
    const index = this.looks++ % REMEMBERED;
    const moved = context.currentTime - played;
    this.periods[index] = moved;
    this.latencies[index] = context.outputLatency;
    this.findGrid();
    const { grid } = this;
    this.period = grid ? grid.size / context.sampleRate : percentile(this.periods, 0.5);
    // A card that tells no latency plays a buffer once the one before it has ended.
    this.latency = percentile(this.latencies, 0.5) || this.period;
    // A look that fell in the middle of a call saw only its end. A longer call refills a buffer that ran dry.
    const sawAll = grid ? Math.abs(this.framesIn(moved) - grid.size) < QUANTUM : moved >= 0.99 * this.period;
    return sawAll || (!this.ready && !grid) ? this.timeCall(played, at) : 0;
  }

  /** Waits for the card's next call. Returns true if it came during the first nap, before the polling began. */
  private awaitCall(played: number, began: Instant, due: Instant): boolean {
    const { context, watch } = this;
    const nap = percentile(this.naps, 0.5);
    const awake = nap > COARSE_NAP_SECONDS ? WATCH_SECONDS + Math.min(nap, LONGEST_SPIN_SECONDS) : 0;
    const spare = this.unsure ? 0 : Math.min(this.period, due - began) - (awake || WATCH_SECONDS);
    if (spare > 0) watch.nap(spare);
    if (context.currentTime !== played) return true;
    for (let time = watch.now(); time - began < LONGEST_WAIT_SECONDS; time = watch.now()) {
      if (context.currentTime !== played) break;
      if (Math.abs(time - due) < awake) continue;
      watch.nap(NAP_SECONDS);
      this.naps[this.napCount++ % REMEMBERED] = watch.now() - time;
    }
    return false;
  }

  /** Adds a call to the clock. Returns the seconds that the card was found to have lost. */
  private timeCall(played: number, at: Instant): number {
    const { grid, context } = this;
    const slipped = grid ? grid.see(this.framesIn(played)) / context.sampleRate : 0;
    if (grid?.learning) return 0;
    this.timedCalls++;
    return slipped + this.clock.add(this.callAfter(played), at, this.period);
  }

  /** Where the next call begins, in the clock's seconds. */
  private callAfter(played: number): number {
    return this.grid ? this.grid.placeOf(this.framesIn(played)) / this.context.sampleRate : played;
  }

  private findGrid(): void {
    const { latencies, periods } = this;
    if (!this.latencyIsCallSize || this.ready || this.looks < LOOKS_FOR_SIZE) return;
    const told = percentile(latencies, 0.5);
    const size = this.framesIn(told);
    const isSize =
      latencies.filter((latency) => latency === told).length > latencies.length / 2 &&
      Math.abs(this.framesIn(percentile(periods, 0.5)) - size) < QUANTUM;
    const wanted = isSize && size > QUANTUM && size % QUANTUM !== 0 ? size : undefined;
    if (wanted === this.grid?.size) return;
    this.grid = wanted === undefined ? null : new CallGrid(wanted);
    this.clock = this.newClock();
    this.timedCalls = 0;
  }

  private framesIn(seconds: number): number {
    return Math.round(seconds * this.context.sampleRate);
  }

  private newClock(): SampleClock {
    return new SampleClock(() => LEAST_LOSS_SECONDS * (this.lastLook.played < DRIFT_KNOWN_SECONDS ? 2 : 1));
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
