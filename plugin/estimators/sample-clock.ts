import { clamp, percentile } from '../arithmetic.ts';
import type { Instant } from '../time/units.ts';

/** Each stretch of this length is represented by its least late call. */
const STRETCH_SECONDS = 0.5;

/** The drift is the median slope between stretches this many apart, which an unnoticed drop-out cannot tilt. */
const SLOPE_STRETCHES = 4;
const SLOPES = { fewest: 3, most: 120 };
const MOST_DRIFT = 0.02;

/**
 * The line rests on the least late call of this many stretches: few while the drift is unsure, and more later, to
 * outlast a busy passage.
 */
const RESTING_STRETCHES = { fewest: 4, most: 20 };

/** This many late calls in a row, over this long, show that the card lost time. A backlog's calls come all at once. */
const LOST_TIME = { calls: 8, seconds: 0.06 };

/** The least loss of time that can be detected in a host, which calls a plug-in at a different point in each period. */
const leastLossInHost = (period: number): number => Math.max(0.001, period / 4);

/**
 * One call this late, in both seconds and periods, counts as lost time at once. If wrongly, the next timely call
 * mends it.
 */
const PAUSE = { seconds: 0.03, periods: 3 };

interface Call {
  /** Seconds of audio before this call. */
  readonly played: number;
  /** The call's instant, less `played`. */
  readonly lag: number;
}

/**
 * Relates seconds of audio to our clock, from the times of audio calls, which are only ever late. It runs while the
 * song is stopped too, so a start needs no settling.
 */
export class SampleClock {
  /** Our seconds gained per second of audio. */
  drift = 0;
  /** How late a usual call is. */
  lateness = 0;
  /** The least late call of each stretch, since the sound card last lost time. */
  private stretches: Call[] = [];
  private slopes: number[] = [];
  private stretchEnds = -Infinity;
  private anchor: Call | null = null;
  private lateRun: { readonly since: Instant; calls: number; least: number } | null = null;

  constructor(private readonly leastLoss = leastLossInHost) {}

  /** The last call was late. The next few will show whether the card lost time. */
  get inDoubt(): boolean {
    return this.lateRun !== null;
  }

  /** When the call for this second of audio is due. NaN before the first call. */
  dueAt(played: number): Instant {
    return this.anchor ? played + this.lagFrom(this.anchor, played) : NaN;
  }

  playedAt(due: Instant): number {
    const from = this.anchor?.played ?? 0;
    return from + (due - this.dueAt(from)) / (1 + this.drift);
  }

  /** Returns the seconds that this call shows the card to have lost. */
  add(played: number, at: Instant, period: number): number {
    const late = this.anchor ? at - this.dueAt(played) : 0;
    const lost = this.lostTime(late, at, period);
    if (lost > 0) this.stretches = [];
    else if (!this.lateRun) this.lateness += (Math.max(0, late) - this.lateness) / 64;

    const call = { played, lag: at - played - (lost > 0 ? late - lost : 0) };
    const open = this.stretches[this.stretches.length - 1];
    if (!open || played >= this.stretchEnds) this.beginStretch(call);
    else if (call.lag < this.lagFrom(open, played)) this.stretches[this.stretches.length - 1] = call;
    if (late < 0) this.rest(played);
    return lost;
  }

  private lagFrom(call: Call, played: number): number {
    return call.lag + this.drift * (played - call.played);
  }

  private lostTime(late: number, at: Instant, period: number): number {
    if (late < Math.max(this.leastLoss(period), 2 * this.lateness)) {
      this.lateRun = null;
      return 0;
    }
    const run = (this.lateRun ??= { since: at, calls: 0, least: late });
    run.least = Math.min(run.least, late);
    const lasted = ++run.calls >= LOST_TIME.calls && at - run.since > LOST_TIME.seconds;
    const paused = late > Math.max(PAUSE.seconds, PAUSE.periods * period);
    if (!lasted && !paused) return 0;
    this.lateRun = null;
    return paused ? late : run.least;
  }

  private beginStretch(call: Call): void {
    const { stretches } = this;
    const [earlier, later] = [
      stretches[stretches.length - 1 - SLOPE_STRETCHES],
      stretches[stretches.length - 1],
    ];
    if (earlier && later)
      this.slopes = this.slopes
        .concat((later.lag - earlier.lag) / (later.played - earlier.played))
        .slice(-SLOPES.most);
    if (this.slopes.length >= SLOPES.fewest)
      this.drift = clamp(percentile(this.slopes, 0.5), -MOST_DRIFT, MOST_DRIFT);
    this.stretches = stretches.concat(call).slice(-RESTING_STRETCHES.most);
    this.stretchEnds = call.played + STRETCH_SECONDS;
    this.rest(call.played);
  }

  private rest(played: number): void {
    const { fewest, most } = RESTING_STRETCHES;
    const recent = this.stretches.slice(-Math.floor(clamp(this.slopes.length / 4, fewest, most)));
    this.anchor = { played, lag: Math.min(...recent.map((call) => this.lagFrom(call, played))) };
  }
}
