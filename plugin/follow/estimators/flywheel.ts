import type { Instant } from '../../time/units.ts';
import { DEFAULT_FREEWHEEL_SECONDS, type FollowOptions, type InputQuality } from '../follower.ts';
import { PulseTracker, type PeriodRange } from './pulse-tracker.ts';
import { Slew } from './slew.ts';

/** How quickly the output closes on the estimate, which is smooth already. */
const SLEW_SECONDS = 0.04;

/** The most that a correction may change the speed, and the gap in seconds beyond which it jumps instead. */
const RELOCK = { fast: { most: 0.05, jump: 0.1 }, slow: { most: 0.005, jump: 1 } };
const FINDING_THE_SPEED = 0.5;
/** Pulses that are only counted cannot jump. But beyond this many seconds, gliding keeps gear off the beat for too long. */
const LONGEST_GLIDE = 0.6;
const PULSES_TO_NOTICE = 5;

/** A correction smaller than this share of the jitter is not worth waking every output for. */
const NEGLIGIBLE = 0.02;
const LEAST_CORRECTION = 0.000005;
const REFRESH_SECONDS = 0.5;

/** The signal is missed after this many periods, or this long, whichever is more. */
const SILENT_PERIODS = 2.5;
const SILENT_SECONDS = 0.06;

export type Course = 'kept' | 'bent' | 'jumped';

/** A smooth count of pulses that follows a tracker, and coasts when they stop. */
export class Flywheel {
  readonly tracker: PulseTracker;
  readonly slew = new Slew();
  heardAt: Instant = -Infinity;
  /** How many pulses apart the signal comes. */
  stride = 1;
  private aimedAt: Instant = -Infinity;
  private wasSettled = false;
  private searching = false;

  constructor(
    range: PeriodRange,
    private readonly options: FollowOptions,
    private readonly blind = false,
  ) {
    this.tracker = new PulseTracker(range, blind, options);
  }

  /** The gap in seconds that is closed by gliding. */
  get glideLimit(): number {
    return RELOCK[this.options.relock ?? 'fast'].jump;
  }

  /** Puts the count right on the estimate. */
  snap(now: Instant): void {
    this.slew.set(now, this.tracker.indexAt(now), 1 / this.tracker.period);
    this.aimedAt = now;
    this.wasSettled = this.tracker.settled;
  }

  /** Call after each pulse. Says what became of the count's course. */
  steer(now: Instant): Course {
    const { tracker, slew } = this;
    const gap = (at: Instant): number => Math.abs(tracker.indexAt(at) - slew.valueAt(at)) * tracker.period;
    // Being sure of a change of speed takes a few pulses, and what drifted meanwhile is no jump.
    const leeway = 4 * tracker.jitter + (tracker.settled ? 0 : PULSES_TO_NOTICE * tracker.period);
    const findingSpeed = this.blind && (!tracker.settled || this.searching) && gap(now) < LONGEST_GLIDE;
    if (gap(now) > this.glideLimit + leeway && !findingSpeed) {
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

  signalAt(now: Instant): 'present' | 'missing' | 'gone' {
    const silence = now - this.heardAt;
    const usual =
      Math.max(SILENT_SECONDS, SILENT_PERIODS * this.stride * this.tracker.period) + 4 * this.tracker.jitter;
    if (silence <= usual) return 'present';
    return silence > (this.options.freewheel ?? DEFAULT_FREEWHEEL_SECONDS) ? 'gone' : 'missing';
  }

  quality(now: Instant): InputQuality {
    const { tracker, slew } = this;
    return {
      jitter: tracker.jitter,
      phaseError: (slew.valueAt(now) - tracker.indexAt(now)) * tracker.period,
    };
  }
}
