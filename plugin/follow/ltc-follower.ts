import type { LtcFrame } from '../ltc/ltc-decoder.ts';
import { labelFault, timecodeToFrames } from '../time/timecode.ts';
import type { Instant } from '../time/units.ts';
import type { FollowOptions } from './follower.ts';
import { TimecodeFollower, type TimecodePulse } from './timecode-follower.ts';

/** A frame that is repeated this often is a pause. */
const HOLDS_TO_STAND = 2;

/** Follows linear timecode, whose decoder has already confirmed each jump. */
export class LtcFollower extends TimecodeFollower {
  private holds = 0;
  private standing = false;
  /** When standing code began its first step. Only a second step makes that play, and not a jog. */
  private stirredAt: Instant | null = null;

  constructor(options: FollowOptions = {}) {
    super(options, 1);
  }

  /** `timeOf` gives the instant at which a sample was heard. Audio comes in blocks, up to `blockSeconds` apart. */
  take(frame: LtcFrame, timeOf: (sample: number) => Instant, now: Instant, blockSeconds = 0): void {
    const rate = this.options.rateFor?.(frame.rate) ?? frame.rate;
    if (labelFault(frame.label, rate)) return;
    this.userBits = frame.userBits;
    this.holds = frame.held ? this.holds + 1 : 0;
    const named = timecodeToFrames(frame.label, rate);
    // A label names the start of its frame, and is known only at the end.
    const frames = named + (frame.reverse ? 0 : 1);
    const pulse: TimecodePulse = { frames, at: timeOf(frame.to), rate, direction: frame.reverse ? -1 : 1 };
    if (frame.held && (!this.run || this.holds >= HOLDS_TO_STAND) && this.options.lock !== 'phase') {
      this.locate(named, rate, now);
      this.standing = true;
    } else if (this.standing && frame.continues && !this.stirredAt) {
      this.stirredAt = timeOf(frame.from);
      return;
    } else {
      this.follow(
        pulse,
        frame,
        [...(this.stirredAt && frame.continues ? [this.stirredAt] : []), timeOf(frame.from)],
        now,
      );
      this.standing = false;
    }
    this.stirredAt = null;
    this.flywheel.heardAt = now + blockSeconds;
  }

  private follow(
    pulse: TimecodePulse,
    { continues }: LtcFrame,
    earlier: readonly Instant[],
    now: Instant,
  ): void {
    const expected =
      pulse.rate === this.rate && pulse.direction === this.run?.direction ? this.framesAt(pulse.at) : null;
    if (expected === null) return this.begin(pulse, now, earlier);
    // A generator that follows another clock repeats or skips a frame now and then.
    const slipped = continues ? 0 : Math.round(this.framesBetween(expected, pulse.frames));
    if (Math.abs(slipped) > 1) return this.begin(pulse, now, earlier);
    this.slip(slipped, now);
    this.advance(pulse.frames, pulse.at, now);
  }
}
