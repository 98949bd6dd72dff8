import type { MidiBytes } from '../../midi/bytes.ts';
import type { Instant } from '../../time/units.ts';

/** Two routes to one port differ by no more than this. */
const COPY_SECONDS = 0.008;

/** Clocks that have come in nothing but pairs for this long are worth a warning. */
const SUSPECT_PAIRS = 48;

/** Audio blocks can make this many pairs in a row. What was dropped before a break in them is given back. */
const TRIAL_PAIRS = 64;

/** Finds the copies in a clock that arrives twice, as over two cables. Clocks are all alike, so it takes evidence. */
export class DoubledClocks {
  /** Above 0, a clock just after another is its copy. Each clock that has no copy lowers it. */
  private evidence = 0;
  private pairs = 0;
  /** How many have been dropped as copies since the evidence began. */
  private dropped = 0;
  /** Whether pairs have once turned out to be audio blocks. */
  private comesInBlocks = false;
  private last = { at: -Infinity, paired: true, early: false };
  private command = { text: '', at: -Infinity };

  /** `given` is the user's word. */
  constructor(public given?: boolean) {}

  /** Whether they come in pairs, with nothing to show whether that is one clock or two. */
  get suspect(): boolean {
    return this.given === undefined && this.evidence <= 0 && this.pairs >= SUSPECT_PAIRS;
  }

  /** Whether copies are being dropped, though the user has not said so. */
  get assumed(): boolean {
    return this.given === undefined && this.dropped >= SUSPECT_PAIRS;
  }

  /** Whether a message other than a clock is the copy of the one before. Its clocks will be doubled too. */
  isRepeat(message: MidiBytes, at: Instant): boolean {
    const text = Array.from(message).join();
    const repeat = text === this.command.text && at - this.command.at < COPY_SECONDS;
    this.command = { text, at };
    if (this.dropped < TRIAL_PAIRS) this.evidence = repeat ? 1 : 0;
    return repeat;
  }

  /**
   * How many clocks this one counts for: 1, or 0 for a copy. `tooEarly` says that a steady leader cannot have sent it
   * yet. Once, that may be two clocks in one audio block. If the next comes in a pair too, -1 takes the first copy back.
   */
  worth(at: Instant, tooEarly = false): number {
    const { last } = this;
    const soon = at - last.at < COPY_SECONDS;
    const pairs = soon && !last.paired;
    const onTrial = this.given === undefined && this.dropped < TRIAL_PAIRS;
    if (soon === last.paired && (onTrial || !soon)) this.evidence = onTrial ? 0 : this.evidence >> 1;
    const owed = onTrial && this.evidence === 0 ? this.dropped : 0;
    this.comesInBlocks ||= owed > 0 && soon;
    if (this.evidence === 0 && !this.given) this.dropped = 0;
    this.pairs = pairs ? this.pairs + 1 : soon || !last.paired ? 0 : this.pairs;
    const proven =
      this.given === undefined &&
      this.evidence === 0 &&
      this.pairs === 2 &&
      last.early &&
      !this.comesInBlocks;
    const copy = pairs && (this.given ?? (this.evidence > 0 || proven));
    if (copy) this.evidence = Math.min(4, this.evidence + 1);
    this.last = { at: pairs ? last.at : at, paired: pairs, early: pairs ? tooEarly && !copy : last.early };
    this.dropped += copy ? (proven ? TRIAL_PAIRS : 1) : 0;
    return copy ? (proven ? -1 : 0) : 1 + owed;
  }
}
