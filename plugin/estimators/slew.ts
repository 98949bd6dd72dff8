import { clamp } from '../arithmetic.ts';
import { positionAt, steadySpeedOf, type Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';

/** The most that a correction changes the speed. */
const MAX_CORRECTION = 0.05;

/** Further behind than this, gear is heard to be late. */
const FLAM_SECONDS = 0.005;
const YOUNG_SECONDS = 0.5;

/**
 * Whether a run that is `age` seconds old is behind because its start was reported late. It should then step, so
 * that outputs catch up as after any late start: a slew would flam for a second or more.
 */
export const beganLate = (behind: number, age: number): boolean =>
  behind > FLAM_SECONDS && age <= YOUNG_SECONDS;

/** A position that never steps: it runs a little fast or slow until it meets its target, then at the target's speed. */
export class Slew {
  at: Instant = 0;
  value = 0;
  /** The speed until `until`. */
  speed = 0;
  until: Instant = 0;
  finalSpeed = 0;

  valueAt(now: Instant): number {
    const slewing = Math.min(now, this.until) - this.at;
    return this.value + slewing * this.speed + Math.max(0, now - this.until) * this.finalSpeed;
  }

  set(now: Instant, value: number, speed: number): void {
    this.at = this.until = now;
    this.value = value;
    this.speed = this.finalSpeed = speed;
  }

  /** Closes on a target that is at `value` now, in `seconds` if that needs no more than the largest correction. */
  aim(now: Instant, value: number, speed: number, seconds: number, most = MAX_CORRECTION): void {
    const here = this.valueAt(now);
    const limit = most * Math.abs(speed);
    const correction = clamp((value - here) / seconds, -limit, limit);
    this.set(now, here, speed);
    if (correction === 0) return;
    this.speed = speed + correction;
    this.until = now + (value - here) / correction;
  }

  /** Puts a timeline whose instants are this slew's values on the real clock. */
  project(timeline: Timeline): Timeline {
    const turn = this.valueAt(this.until);
    const slews = timeline.at < turn && this.until > this.at;
    const turns = slews && timeline.speed !== 0 && (timeline.next?.at ?? Infinity) > turn;
    const next = turns ? positionAt(timeline, turn) : timeline.next;
    const pace = slews ? this.speed : this.finalSpeed;
    return {
      ...timeline,
      at: this.until + (timeline.at - turn) / pace,
      speed: timeline.speed * pace,
      steadySpeed: steadySpeedOf(timeline) * this.finalSpeed,
      next: next && this.project(next),
    };
  }

  /** Adds the end of the correction to a timeline that moves with it, in case no further word comes. */
  ending(slewing: Timeline, bent: 'speed' | 'tempo' = 'speed'): Timeline {
    if (this.until <= this.at) return slewing;
    const final = (slewing[bent] * this.finalSpeed) / this.speed;
    return { ...slewing, next: { ...positionAt(slewing, this.until), [bent]: final } };
  }
}
