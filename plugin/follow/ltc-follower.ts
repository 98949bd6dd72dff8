import type { LtcFrame } from '../ltc/ltc-decoder.ts';
import { labelFault, timecodeToFrames } from '../time/timecode.ts';
import type { Instant } from '../time/units.ts';
import type { FollowOptions } from './follower.ts';
import { TimecodeFollower } from './timecode-follower.ts';

/** Follows linear timecode, whose decoder has already confirmed each jump. */
export class LtcFollower extends TimecodeFollower {
  constructor(options: FollowOptions = {}) {
    super(options, 1);
  }

  /** `timeOf` gives the instant at which a sample was heard. Audio comes in blocks, up to `blockSeconds` apart. */
  take(frame: LtcFrame, timeOf: (sample: number) => Instant, now: Instant, blockSeconds = 0): void {
    const rate = this.options.rateFor?.(frame.rate) ?? frame.rate;
    if (labelFault(frame.label, rate)) return;
    // A label names the start of its frame, and is known only at the end.
    const frames = timecodeToFrames(frame.label, rate) + (frame.reverse ? 0 : 1);
    const at = timeOf(frame.to);
    this.userBits = frame.userBits;
    if (this.run && frame.continues && rate === this.rate) this.advance(frames, at, now);
    else this.begin({ frames, at, rate, direction: frame.reverse ? -1 : 1 }, now, [timeOf(frame.from)]);
    this.flywheel.heardAt = now + blockSeconds;
  }
}
