import type { RateName } from '../time/rate.ts';
import type { Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { Flywheel, type Steering } from '../estimators/flywheel.ts';
import type { PeriodRange } from '../estimators/pulse-tracker.ts';
import { DEFAULT_FREEWHEEL_SECONDS, type FollowOptions, type InputQuality } from './follower.ts';
import { Motion, type Verdict } from './motion/motion.ts';
import type { SignalRules } from './motion/signal-rules.ts';
import { NO_COURSE, Placement, courseAt, type Course } from './placement.ts';

/** What timecode and clock have in common: Motion judges their pulses, a flywheel smooths them, and Placement comes last. */
export abstract class PulseFollower {
  abstract readonly rate: RateName | null;
  readonly motion: Motion;
  protected readonly flywheel: Flywheel;
  protected readonly placement: Placement;
  /** Under `lock: 'trigger'`, once it has started. The signal is still judged, but moves nothing. */
  protected runningFree = false;

  protected constructor(
    protected readonly options: FollowOptions,
    range: PeriodRange,
    rules: Omit<SignalRules, 'usualGap' | 'freewheel'>,
  ) {
    this.flywheel = new Flywheel(range, options, rules.timecode === undefined);
    this.placement = new Placement(options);
    this.motion = new Motion({
      ...rules,
      usualGap: () => this.flywheel.usualGap,
      freewheel: () => options.freewheel ?? DEFAULT_FREEWHEEL_SECONDS,
    });
  }

  get timeline(): Timeline {
    return this.placement.timeline;
  }

  get heardAt(): Instant {
    return this.motion.heardAt;
  }

  poll(now: Instant): void {
    if (this.flywheel.clumps.release(now)) this.steer(now);
    this.obeyVerdict(this.motion.poll(now), now);
    this.placement.poll(now);
  }

  quality(now: Instant): InputQuality {
    const { jitter } = this.flywheel.tracker;
    if (this.motion.moving) return { jitter, phaseError: this.flywheel.phaseError(now) };
    return { jitter: this.rate === null ? jitter : 0, phaseError: 0 };
  }

  nudge(seconds: number, now: Instant = this.placement.course.at): void {
    this.placement.nudge(seconds, now);
  }

  /** Follows the flywheel's latest estimate. */
  protected abstract steer(now: Instant): void;

  protected abstract obeyVerdict(verdict: Verdict, now: Instant): void;

  /** The flywheel's course from pulse `index` on. Pulse n is at `origin + n * size`. */
  protected move(origin: number, size: number, index: number, fields: Partial<Course>, now: Instant): void {
    if (this.runningFree) return;
    const { at, value, speed, until, finalSpeed } = this.flywheel.slew;
    const { epoch, began } = this.placement.course;
    const course = { position: origin + index * size, at: at + (index - value) / speed, until, epoch };
    // Messages that come together with a start correct it before anyone has heard of it.
    const news = { began: began && now - began.at < 0.01 ? began : undefined, ...fields };
    this.placement.set({ ...course, speed: speed * size, finalSpeed: finalSpeed * size, ...news }, now);
  }

  /** The fields for a course that the flywheel has steered. It jumps only to catch up with the same run. */
  protected steered(steering: Steering, now: Instant): Partial<Course> {
    const { epoch, position } = courseAt(this.placement.course, now);
    return steering === 'jumped' ? { epoch: epoch + 1, began: { position, resumed: true, at: now } } : {};
  }

  protected rest(position: number, fields: Partial<Course>, now: Instant): void {
    if (this.runningFree) return;
    this.placement.set(
      { ...NO_COURSE, position, at: now, epoch: this.placement.course.epoch + 1, ...fields },
      now,
    );
  }

  protected runFree(speed: number, now: Instant): void {
    const { course } = this.placement;
    this.runningFree = true;
    const from = course.began ? course : courseAt(course, now);
    this.placement.set({ ...from, speed, finalSpeed: speed }, now);
  }
}
