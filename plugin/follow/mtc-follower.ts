import { QUARTER_FRAME, type MidiBytes } from '../midi/bytes.ts';
import { decodeFullFrame, decodeUserBits, isNak, type RatedTimecode } from '../midi/mtc.ts';
import { RATES } from '../time/rate.ts';
import type { Instant } from '../time/units.ts';
import { LabelReader, framesBetween, type Label } from './decoders/label-reader.ts';
import { QuarterFrames } from './decoders/quarter-frames.ts';
import type { FollowOptions, Lock, MidiFollower } from './follower.ts';
import { TimecodeFollower } from './timecode-follower.ts';

/** A sender of quarter frames never plays by full frames. This many in a row, frame by frame, are another sender's. */
const FULL_FRAMES_TO_FORGET = 25;

/** Follows MIDI Time Code, by its quarter frames or by full frames alone. */
export class MtcFollower extends TimecodeFollower implements MidiFollower {
  private readonly reader: LabelReader;
  private readonly pieces: QuarterFrames;
  readonly faults: QuarterFrames['faults'];
  /** The last full frame, and how many led up to it frame by frame since the last quarter frame. Null before any of those. */
  private fullFrames: { readonly last: Label | null; readonly inStep: number } | null = null;
  private pieceAt: Instant = -Infinity;
  private polledAt: Instant = -Infinity;

  constructor(options: FollowOptions = {}) {
    super(options, 4);
    this.reader = new LabelReader(options);
    this.pieces = new QuarterFrames(this.reader, options.patient === true);
    this.faults = this.pieces.faults;
  }

  override get lock(): Lock {
    const { state, freewheel } = this.motion;
    const reading =
      state === 'lost' ? this.polledAt - this.pieceAt < freewheel : state === 'playing' && !this.isSure();
    return reading && !this.runningFree ? 'locking' : super.lock;
  }

  take(message: MidiBytes, at: Instant, now: Instant = at): void {
    if (message[0] === QUARTER_FRAME) {
      const data = message[1] ?? 0;
      const news = this.pieces.take({ number: data >> 4, nibble: data & 0x0f, at });
      this.motion.hear(now);
      this.pieceAt = this.polledAt = now;
      this.fullFrames = { last: null, inStep: 0 };
      if (news) this.observe(news, now);
      return;
    }
    const fullFrame = decodeFullFrame(message);
    if (fullFrame) this.takeFullFrame(fullFrame, at, now);
    else if (isNak(message)) this.obeyVerdict(this.motion.lose(now), now);
    else this.userBits = decodeUserBits(message)?.value ?? this.userBits;
  }

  override poll(now: Instant): void {
    this.polledAt = now;
    super.poll(now);
  }

  override advice(): string | null {
    const { rate } = this;
    const { named, shown } = this.reader;
    if (!named || !rate) return null;
    if (shown && RATES[shown].code !== RATES[rate].code)
      return `The timecode is read as ${rate} fps as asked, but its frames count as ${shown}. Set --rate ${shown}.`;
    if (shown && this.options.rateFor?.(named) !== rate)
      return `The timecode says that it is ${named} fps, but its frames count as ${shown}, and so it is read. Correct the sender, or set --rate ${shown}.`;
    const misnamed = !shown && RATES[named].code !== RATES[rate].code;
    return misnamed
      ? `The timecode says that it is ${named} fps, and is read as ${rate} as asked.`
      : super.advice();
  }

  protected override isSure(): boolean {
    return this.fullFrames === null || !this.pieces.guessed;
  }

  private takeFullFrame(time: RatedTimecode, at: Instant, now: Instant): void {
    const { fullFrames } = this;
    const label = this.reader.read(time, at, fullFrames === null);
    if (!label) return;
    const step = fullFrames?.last ? framesBetween(fullFrames.last, label) : NaN;
    const inStep = step === 0 || step === 1 ? (fullFrames?.inStep ?? 0) + step : 0;
    this.fullFrames = fullFrames && inStep < FULL_FRAMES_TO_FORGET ? { last: label, inStep } : null;
    this.pieces.announce(label);
    this.observe({ ...label, at, claim: this.fullFrames ? 'mark' : 'place' }, now);
  }
}
