import type { Instant } from '../time/units.ts';
import { ClumpFilter } from './clump-filter.ts';
import type { KnownNoise } from './noise-gauge.ts';
import { PulseTracker, type PeriodRange } from './pulse-tracker.ts';
import { Slew } from './slew.ts';

/** How quickly the output closes on the estimate, which is smooth already. */
const SLEW_SECONDS = 0.04;

/** The most that a correction may change the speed, and the gap in seconds beyond which it jumps instead. */
const RELOCK = { fast: { most: 0.05, jump: 0.1 }, slow: { most: 0.005, jump: 1 } };
const FINDING_THE_SPEED = 0.5;
/** A young run, or pulses that are only counted, cannot jump. But a longer glide keeps gear off the beat for too long. */
const LONGEST_GLIDE = 0.6;
const YOUNG_SECONDS = 1;
const PULSES_TO_NOTICE = 5;

/** A correction smaller than this share of the jitter is not worth waking every output for. */
const NEGLIGIBLE = 0.02;
const LEAST_CORRECTION = 0.000005;
const REFRESH_SECONDS = 0.5;

/** The signal is missed after this many periods, or this long, whichever is more. */
const SILENT_PERIODS = 2.5;
const SILENT_SECONDS = 0.06;

export type Steering = 'kept' | 'bent' | 'jumped';

/** A smooth count of pulses that follows a tracker, and coasts when they stop. */
export class Flywheel {
  readonly tracker: PulseTracker;
  /** The way in for pulses. */
  readonly clumps: ClumpFilter;
  readonly slew = new Slew();
  /** Seconds of the gap that are glided over, however large it is. */
  private excused = 0;
  private snappedAt: Instant = -Infinity;
  private aimedAt: Instant = -Infinity;
  private wasSettled = false;
  private searching = false;

  constructor(
    range: PeriodRange,
    private readonly options: KnownNoise & { readonly relock?: keyof typeof RELOCK },
    private readonly blind = false,
  ) {
    this.tracker = new PulseTracker(range, blind, options);
    this.clumps = new ClumpFilter(this.tracker, options);
  }

  /** The gap in seconds that is closed by gliding. */
  get glideLimit(): number {
    return RELOCK[this.options.relock ?? 'fast'].jump;
  }

  get usualGap(): number {
    return Math.max(SILENT_SECONDS, SILENT_PERIODS * this.tracker.period) + 4 * this.tracker.jitter;
  }

  restart(period: number, likely: boolean): void {
    this.tracker.restart(period, likely);
    this.clumps.drop();
  }

  /** Puts the count elsewhere, from where it glides to the estimate. */
  glideFrom(index: number, now: Instant): void {
    this.slew.set(now, index, 1 / this.tracker.period);
    this.excused = Infinity;
  }

  /** Puts the count right on the estimate. */
  snap(now: Instant): void {
    this.slew.set(now, this.tracker.indexAt(now), 1 / this.tracker.period);
    this.aimedAt = this.snappedAt = now;
    this.excused = 0;
    this.wasSettled = this.tracker.settled;
  }

  /** Call after each pulse. Says what became of the count's course. */
  steer(now: Instant): Steering {
    const { tracker, slew } = this;
    const gap = (at: Instant): number => Math.abs(tracker.indexAt(at) - slew.valueAt(at)) * tracker.period;
    // Being sure of a change of speed takes a few pulses, and what drifted meanwhile is no jump.
    const leeway = 4 * tracker.jitter + (tracker.settled ? 0 : PULSES_TO_NOTICE * tracker.period);
    const young =
      now - this.snappedAt < YOUNG_SECONDS ||
      (this.blind ? !tracker.settled || this.searching : !this.wasSettled);
    const findingSpeed = young && gap(now) < LONGEST_GLIDE;
    this.excused = findingSpeed ? gap(now) : Math.min(this.excused, gap(now));
    if (gap(now) - this.excused > this.glideLimit + leeway) {
      this.snap(now);
      return 'jumped';
    }
    const negligible = gap(now + SLEW_SECONDS) < Math.max(LEAST_CORRECTION, NEGLIGIBLE * tracker.jitter);
    if (negligible && now - this.aimedAt < REFRESH_SECONDS) return 'kept';
    this.wasSettled ||= tracker.settled;
    const { relock = 'fast' } = this.options;
    const stillOff = this.searching && gap(now) > RELOCK.fast.most * SLEW_SECONDS + tracker.jitter;
    this.searching = relock === 'fast' ? !tracker.settled || stillOff : !this.wasSettled;
    const most = this.searching ? FINDING_THE_SPEED : RELOCK[relock].most;
    slew.aim(now, tracker.indexAt(now), 1 / tracker.period, SLEW_SECONDS + 10 * tracker.jitter, most);
    this.aimedAt = now;
    return 'bent';
  }

  /** How many seconds the count is ahead of the estimate. */
  phaseError(now: Instant): number {
    return (this.slew.valueAt(now) - this.tracker.indexAt(now)) * this.tracker.period;
  }
}
