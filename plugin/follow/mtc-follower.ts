import { QUARTER_FRAME, type MidiBytes } from '../midi/bytes.ts';
import { decodeFullFrame, decodeUserBits, isNak, type RatedTimecode } from '../midi/mtc.ts';
import { RATES, secondsToFrames } from '../time/rate.ts';
import type { Instant } from '../time/units.ts';
import { LabelReader, framesBetween, type Label } from './decoders/label-reader.ts';
import { QuarterFrames } from './decoders/quarter-frames.ts';
import type { FollowOptions, Lock, MidiFollower } from './follower.ts';
import { TimecodeFollower } from './timecode-follower.ts';

/** A sender of quarter frames never plays by full frames. Those that keep time for this long are another sender's. */
const SECONDS_TO_FORGET = 1;

/** Follows MIDI Time Code, by its quarter frames or by full frames alone. */
export class MtcFollower extends TimecodeFollower implements MidiFollower {
  private readonly reader: LabelReader;
  private readonly pieces: QuarterFrames;
  readonly faults: QuarterFrames['faults'];
  private sendsPieces = false;
  /** The first of the latest full frames that have kept time with each other. */
  private inTimeSince: (Label & { readonly at: Instant }) | null = null;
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
      if (!news) return;
      this.sendsPieces ||= news.follows === true || news.claim === 'place';
      this.inTimeSince = null;
      this.observe(news, now);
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
    return !this.pieces.guessed || this.motion.heardAt > this.pieceAt;
  }

  private takeFullFrame(time: RatedTimecode, at: Instant, now: Instant): void {
    const label = this.reader.read(time, at, !this.sendsPieces);
    if (!label) return;
    const first = this.inTimeSince;
    const inTime =
      first && Math.abs(framesBetween(first, label) - secondsToFrames(at - first.at, label.rate)) < 1.5;
    if (!inTime) this.inTimeSince = { ...label, at };
    else if (at - first.at > SECONDS_TO_FORGET && at - this.pieceAt > SECONDS_TO_FORGET)
      this.sendsPieces = false;
    this.pieces.announce(label);
    this.observe({ ...label, at, claim: this.sendsPieces ? 'mark' : 'place' }, now);
  }
}
