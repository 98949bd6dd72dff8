import type { LtcFrame } from '../ltc/ltc-decoder.ts';
import { RATES, type RateName } from '../time/rate.ts';
import { labelFault, timecodeToFrames } from '../time/timecode.ts';
import type { Instant } from '../time/units.ts';
import type { FollowOptions } from './follower.ts';
import { TimecodeFollower } from './timecode-follower.ts';

/** Standing code that dithers or is jogged makes a step too. Only this many frames in a row are running code. */
const FRAMES_TO_RUN = 3;

/** Follows linear timecode, whose decoder has already confirmed each jump. */
export class LtcFollower extends TimecodeFollower {
  private last: LtcFrame | null = null;
  /** The rate at which it was read, when its minutes turned out to count otherwise. */
  private misflagged: RateName | null = null;
  /** When each frame since the last break began, until they are running code. Then null. */
  private starts: Instant[] | null = [];
  private stirring = false;

  constructor(options: FollowOptions = {}) {
    super(options, 1);
  }

  override advice(): string | null {
    if (!this.rate || this.misflagged !== this.rate) return super.advice();
    const [counts, fix] = RATES[this.rate].dropFrame
      ? ['drops no frames', '29.97 or --rate 30']
      : ['drops frames', '29.97df'];
    return `The timecode is read as ${this.rate} fps, but ${counts}. Correct the sender, or set --rate ${fix}.`;
  }

  /** `timeOf` gives the instant at which a sample was heard. Audio comes in blocks, up to `blockSeconds` apart. */
  take(frame: LtcFrame, timeOf: (sample: number) => Instant, now: Instant, blockSeconds = 0): void {
    const rate = this.options.rateFor?.(frame.rate) ?? frame.rate;
    if (labelFault(frame.label, rate)) return;
    const { reverse, continues, held } = frame;
    const label = { frames: timecodeToFrames(frame.label, rate), rate };
    const from = timeOf(frame.from);
    const skipped = Math.round((frame.from - (this.last?.to ?? NaN)) / (frame.to - frame.from));
    if (!continues)
      this.stirring =
        held ||
        (this.last !== null &&
          (this.starts !== null ||
            (skipped <= 3 && Math.abs(timecodeToFrames(this.last.label, rate) - label.frames) <= 3)));
    const earlier = continues ? this.starts?.concat(from) : [from];
    const doubtful = earlier && earlier.length < FRAMES_TO_RUN && (this.stirring || this.options.patient);
    this.starts = doubtful ? earlier : null;
    // Drop-frame has no first two labels in most minutes. The time that passed shows whether they were sent.
    const { frames, seconds } = frame.label;
    if (
      frames === 2 &&
      seconds === 0 &&
      this.last?.label.frames === 29 &&
      skipped === (RATES[rate].dropFrame ? 2 : 0)
    )
      this.misflagged = frame.label.minutes % 10 === 0 ? this.misflagged : rate;
    this.last = frame;
    this.userBits = frame.userBits;
    // A label names the start of its frame, and is known only at the end.
    const code = { rate, frames: label.frames + (reverse ? 0 : 1), at: timeOf(frame.to), reverse, earlier };
    if (!doubtful) this.observe({ ...code, claim: 'code', follows: !earlier && skipped === 0 }, now);
    else if (this.stirring) this.observe({ ...label, at: from, claim: 'place', rough: true }, now);
    this.motion.hear(now + blockSeconds);
  }
}
