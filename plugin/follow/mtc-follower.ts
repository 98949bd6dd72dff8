import { clamp, modulo } from '../arithmetic.ts';
import { QUARTER_FRAME, type MidiBytes } from '../midi/bytes.ts';
import {
  decodeFullFrame,
  decodeQuarterFrames,
  decodeUserBits,
  encodeQuarterFrame,
  isNak,
  type RatedTimecode,
} from '../midi/mtc.ts';
import { RATES, type RateName } from '../time/rate.ts';
import { framesToTimecode, labelFault, timecodeToFrames } from '../time/timecode.ts';
import type { Instant } from '../time/units.ts';
import type { FollowOptions, MidiFollower } from './follower.ts';
import { FullFrameTrain, type FullFrame } from './full-frame-train.ts';
import { LabelDrift, liveLabelIn, mayBeTorn, type FrameWindow } from './decoders/live-labels.ts';
import { TimecodeFollower, type TimecodePulse } from './timecode-follower.ts';

/** After a silence of this many quarter frames, counting cannot tell how many sequences went missing. */
const LONG_GAP_PIECES = 6;

/** Senders begin their quarter frames up to this many frames after the full frame that announced them. */
const LATEST_START_FRAMES = 4;

/** A full frame this close to the running position may be a stop, or only a reminder. */
const NEAR_FRAMES = 2.5;

/** This many labels in a row that do not run on are code that stands still, as from a parked generator. */
const STANDING_LABELS = 3;

/** Quarter frames that go on after a full frame do so within this many periods. */
const PATIENT_PERIODS = 3;

/** A sender that stops may have this many quarter frames queued behind its full frame. */
const TRAILING_PIECES = 2;

/** A full frame this long after the last quarter frame comes from a sender that is not sending any. */
const NO_PIECES_SECONDS = 0.25;

/** A sequence that came within this many periods is a backlog. Its time says nothing. */
const HEAPED_PERIODS = 2;

interface Place {
  readonly frames: number;
  readonly rate: RateName;
}

interface Piece {
  readonly number: number;
  readonly nibble: number;
  readonly at: Instant;
}

/** Follows MIDI Time Code. Pieces are counted for timing; labels only check the count. */
export class MtcFollower extends TimecodeFollower implements MidiFollower {
  readonly faults = { lostPieces: 0, badLabels: 0 };
  /** The latest pieces that followed each other in one direction. */
  private pieces: Piece[] = [];
  /** The last piece's position, while counting can be trusted. */
  private counted: number | null = null;
  /** A label that disagreed with us. It counts if the next one bears it out. */
  private doubted: TimecodePulse | null = null;
  private lastLabel: TimecodePulse | null = null;
  /** How many labels in a row have neither agreed with us nor followed the one before. */
  private strayLabels = 0;
  /** Where any piece 0 of this run lies, give or take whole sequences. */
  private grid = 0;
  private readonly drift = new LabelDrift();
  private readonly train = new FullFrameTrain();
  private pieceAt: Instant = -Infinity;
  /** How many pieces have come since the last whole sequence that was believed. */
  private unread = 0;
  private announced: number | null = null;
  private namedRate: RateName | null = null;
  /** The last near full frame, and whether this sender is known to send them without stopping. */
  private reminder: (Place & { readonly at: Instant; readonly pieces: number }) | null = null;
  private sendsReminders = false;

  constructor(options: FollowOptions = {}) {
    super(options, 4);
  }

  take(message: MidiBytes, at: Instant, now: Instant = at): void {
    if (message[0] === QUARTER_FRAME) {
      const data = message[1] ?? 0;
      this.takePiece({ number: data >> 4, nibble: data & 0x0f, at }, now);
      return;
    }
    const fullFrame = decodeFullFrame(message);
    if (fullFrame) this.takeFullFrame(fullFrame, at, now);
    else if (isNak(message)) this.halt(now, 'none');
    else this.userBits = decodeUserBits(message)?.value ?? this.userBits;
  }

  override poll(now: Instant): void {
    const { reminder } = this;
    const { period, jitter } = this.flywheel.tracker;
    const signal = this.flywheel.signalAt(now);
    if (signal === 'gone') this.strayLabels = 0;
    if (reminder && this.run) {
      const waited = !this.sendsReminders && now - reminder.at > PATIENT_PERIODS * period + 4 * jitter;
      if (waited || signal !== 'present') this.standAt(reminder, now);
    }
    super.poll(now);
  }

  override advice(): string | null {
    const { namedRate, rate } = this;
    const misnamed = namedRate && rate && RATES[namedRate].code !== RATES[rate].code;
    return misnamed
      ? `The timecode says that it is ${namedRate} fps, and is read as ${rate} as asked.`
      : super.advice();
  }

  private read({ label, rate: named }: RatedTimecode): Place | null {
    const rate = this.options.rateFor?.(named) ?? named;
    if (labelFault(label, rate)) return null;
    this.namedRate = named;
    return { frames: timecodeToFrames(label, rate), rate };
  }

  private takeFullFrame(time: RatedTimecode, at: Instant, now: Instant): void {
    const place = this.read(time);
    const running = this.framesAt(at);
    if (!place) return;
    if (at - this.pieceAt > NO_PIECES_SECONDS && this.playsByFullFrames({ ...place, at }, now)) return;
    if (running !== null && this.options.lock === 'phase') return;
    const near = running !== null && Math.abs(this.framesBetween(running, place.frames)) < NEAR_FRAMES;
    this.reminder = near ? { ...place, at, pieces: 0 } : null;
    if (near && (this.sendsReminders || this.options.patient)) return;
    this.pieces = near ? this.pieces.slice(-1) : [];
    this.standAt(place, now);
  }

  /** Returns whether it has dealt with the frame. */
  private playsByFullFrames(frame: FullFrame, now: Instant): boolean {
    const { train, flywheel } = this;
    const running = this.run !== null && flywheel.stride > 1;
    const before = train.frames[train.frames.length - 1];
    const step = train.take(frame);
    if (step === 'repeat') return running;
    // After a stall, a sender goes on from where its song is.
    const inStride =
      running && Math.abs(this.framesBetween(this.framesAt(frame.at) ?? NaN, frame.frames)) < NEAR_FRAMES;
    const paused = step === 'rest' && before?.frames === frame.frames;
    const runsOn =
      running && (step === 'onward' || (inStride && !paused && frame.frames > (before?.frames ?? 0)));
    if (!runsOn && !train.plays()) {
      if (running) this.standAt(frame, now);
      return running;
    }
    const since = this.framesBetween(train.frames[0]?.frames ?? frame.frames, frame.frames);
    if (runsOn) this.advance(frame.frames, frame.at, now);
    else this.begin({ ...frame, direction: 1 }, now, [], true, 4 * since);
    flywheel.heardAt = frame.at;
    flywheel.stride = 4 * clamp(this.framesBetween(before?.frames ?? 0, frame.frames), 1, 3);
    this.announced = this.reminder = null;
    return true;
  }

  private standAt({ frames, rate }: Place, now: Instant): void {
    this.announced = frames;
    this.counted = this.doubted = null;
    this.locate(frames, rate, now);
  }

  private takePiece(piece: Piece, now: Instant): void {
    const { tracker } = this.flywheel;
    const last = this.pieces[this.pieces.length - 1];
    const silence = (piece.at - this.flywheel.heardAt - 4 * tracker.jitter) / tracker.period;
    const step = last ? modulo(piece.number - last.number + 3, 8) - 3 : 0;
    if (last && step === 0 && last.nibble === piece.nibble && silence < 2) return; // A duplicate.
    if (this.announced !== null && piece.number === 0) this.pieces = [];
    this.weighReminder(step === 1 && silence < 2, piece.at);
    this.flywheel.heardAt = this.pieceAt = piece.at;
    this.flywheel.stride = 1;
    this.train.clear();
    this.unread++;
    if (this.lock === 'none') this.lock = 'locking';

    const direction = this.extendPieces(piece, step);
    this.count(piece, step, silence, now);
    const ends = this.pieces.length === 8 && piece.number === (direction > 0 ? 7 : 0);
    if (ends) this.takeLabel(piece, direction, now);
    else if (this.announced !== null) this.startEarly(this.announced, piece, now);
    else if (this.doubted && !this.run) this.startOnProof(this.doubted, piece, now);
    this.announced = null;
  }

  private weighReminder(runsOn: boolean, at: Instant): void {
    const pieces = runsOn && this.reminder ? this.reminder.pieces + 1 : 0;
    this.sendsReminders ||= pieces > TRAILING_PIECES;
    this.reminder =
      this.reminder && runsOn && pieces <= TRAILING_PIECES ? { ...this.reminder, at, pieces } : null;
  }

  /** Returns the direction in which the pieces run. */
  private extendPieces(piece: Piece, step: number): 1 | -1 {
    const [first, second] = this.pieces;
    const direction = first && second ? modulo(second.number - first.number + 1, 8) - 1 : step;
    if (Math.abs(step) !== 1) this.pieces = [];
    else if (step !== direction) this.pieces = this.pieces.slice(-1);
    if (this.pieces.push(piece) > 8) this.pieces.shift();
    return step < 0 ? -1 : 1;
  }

  private count(piece: Piece, step: number, silence: number, now: Instant): void {
    const { run, rate } = this;
    if (!run || !rate || this.counted === null) return;
    const onward = step * run.direction;
    // Lost pieces are believed when the time that passed bears them out.
    const plausible =
      onward === 1 || onward === -1 || (onward > 1 && silence > onward - 1.5 && silence < onward + 1.5);
    if (onward > 1) this.faults.lostPieces += onward - 1;
    if (!plausible || (silence > LONG_GAP_PIECES && this.flywheel.tracker.settled)) {
      this.counted = null;
      return;
    }
    this.counted += step / 4;
    if (onward > 0) this.advance(this.counted, piece.at, now);
    else if (this.pieces.length >= 3)
      this.begin({ frames: this.counted, at: piece.at, rate, direction: step < 0 ? -1 : 1 }, now);
  }

  /** After a full frame, the first piece's nibble is enough to say which frame this is. */
  private startEarly(announced: number, piece: Piece, now: Instant): void {
    const { rate } = this;
    if (!rate || piece.number !== 0 || this.run || this.strayLabels >= STANDING_LABELS) return;
    for (let frames = announced; frames <= announced + LATEST_START_FRAMES; frames++) {
      if ((framesToTimecode(frames, rate).frames & 0x0f) !== piece.nibble) continue;
      this.counted = this.grid = frames;
      this.begin({ frames, at: piece.at, rate, direction: 1 }, now, [], false);
      return;
    }
  }

  private takeLabel({ at }: Piece, direction: 1 | -1, now: Instant): void {
    const nibbles = this.pieces.map(({ nibble }) => nibble);
    const time = decodeQuarterFrames(direction > 0 ? nibbles : nibbles.reverse());
    const place = time && this.read(time);
    // Piece 0 lies on its label's edge in both directions.
    const pulse = place && {
      frames: place.frames + (direction > 0 ? 1.75 : 0),
      at,
      rate: place.rate,
      direction,
    };
    if (this.runsOn(pulse, nibbles, direction, now)) return;
    if (!place || !pulse) {
      this.faults.badLabels++;
      return;
    }
    const { run, doubted, lastLabel } = this;
    const follows = lastLabel && this.following(lastLabel, pulse, nibbles);
    const untimely = run !== null && this.untimely();
    if (!untimely) this.strayLabels = !lastLabel || follows ? 0 : this.strayLabels + 1;
    this.lastLabel = follows ?? pulse;
    this.doubted = null;
    // Sequences that a stall held back follow each other too, but all at once.
    const borneOut = doubted && follows && !untimely && at - doubted.at > 2 * this.flywheel.tracker.period;
    if (this.strayLabels >= STANDING_LABELS && this.options.lock !== 'phase') this.standAt(place, now);
    else if (borneOut) this.beginAt(follows, 2, now);
    else if ((run?.confirmed && run.direction === direction) || this.needsSecondLabel(pulse))
      this.doubted = pulse;
    else this.beginAt(pulse, 1, now);
  }

  /** Whether a sequence bears out the run that there is, exactly or as a live counter would. */
  private runsOn(
    pulse: TimecodePulse | null,
    nibbles: readonly number[],
    direction: 1 | -1,
    now: Instant,
  ): boolean {
    const { run, rate, counted, drift } = this;
    const at = this.pieceAt;
    if (!run || !rate || run.direction !== direction) return false;
    if (counted === null && this.untimely()) return false;
    // Pieces are only ever late, so the least delayed tells the time best.
    const ends = this.pieces.map((piece, index) => (this.framesAt(piece.at) ?? NaN) + (7 - index) / 4);
    const timed = this.framesBetween(this.grid + 1.75, Math.min(...ends));
    const expected = counted ?? this.grid + 1.75 + 2 * Math.round(timed / 2);
    // After a gap, the pieces are most likely in their old step with the frames.
    const inStep = direction > 0 && Math.abs(timed - 2 * Math.round(timed / 2)) < this.slack() - 0.4;
    const exact =
      pulse && this.agrees(pulse) && (!inStep || this.framesBetween(expected, pulse.frames) === 0);
    let frames = exact ? pulse.frames : null;
    if (frames !== null) drift.weigh(0);
    else {
      const named =
        direction > 0 && (pulse?.rate ?? rate) === rate
          ? this.liveLabel(nibbles, expected - 1.75, rate)
          : null;
      if (named === null) return false;
      this.doubted = null;
      const slipped = drift.weigh(named - (expected - 1.75));
      this.slip(slipped, now);
      frames = expected + slipped;
    }
    if (this.doubted && counted !== null) this.faults.badLabels++;
    this.lastLabel = { frames, at, rate, direction };
    this.doubted = null;
    this.strayLabels = this.unread = 0;
    run.confirmed = true;
    this.grid = (this.counted = frames) - (direction > 0 ? 1.75 : 0);
    this.advance(frames, at, now);
    return true;
  }

  /** `first` is where the count has piece 0. A piece may be filled at any time from then until it arrives. */
  private liveLabel(nibbles: readonly number[], first: number, rate: RateName): number | null {
    const slack = this.slack();
    const timed = (piece: number): number =>
      first + this.framesBetween(first, this.framesAt(this.pieces[piece]?.at ?? NaN) ?? first);
    const windowOf = (piece: number): FrameWindow => ({
      first: Math.round(Math.min(first, timed(0)) - slack),
      last: Math.round(Math.max(first + piece / 4, timed(piece)) + slack),
    });
    return liveLabelIn(nibbles, windowOf, first, rate);
  }

  /** The label as it was meant, if it is the one after `earlier`. */
  private following(
    earlier: TimecodePulse,
    pulse: TimecodePulse,
    nibbles: readonly number[],
  ): TimecodePulse | null {
    const { rate, direction } = pulse;
    if (rate !== earlier.rate) return null;
    if (Math.abs(this.framesBetween(earlier.frames, pulse.frames) - 2 * direction) < 0.1) return pulse;
    if (direction < 0) return null;
    const first = earlier.frames + 0.25;
    const windowOf = (piece: number): FrameWindow => ({
      first: first - 1,
      last: Math.round(first + piece / 4 + this.slack()),
    });
    const named = liveLabelIn(nibbles, windowOf, first, rate);
    return named === null ? null : { ...pulse, frames: named + 1.75 };
  }

  /** By how many frames a live counter may be off the count, going by how the pieces come. */
  private slack(): number {
    const { jitter, period, history } = this.flywheel.tracker;
    return 1 + Math.max(history.length > 0 ? jitter / period / 2 : 0, this.inBursts() ? 0.5 : 0);
  }

  /** Whether the sequence was caught in a stall or its backlog, so that its time says nothing. */
  private untimely(): boolean {
    const { period, jitter } = this.flywheel.tracker;
    const gaps = this.gaps();
    const span = gaps.reduce((sum, gap) => sum + gap, 0);
    return span < HEAPED_PERIODS * period || Math.max(...gaps) > LONG_GAP_PIECES * period + 4 * jitter;
  }

  private inBursts(): boolean {
    return Math.min(...this.gaps()) < Math.max(...this.gaps()) / 4;
  }

  private gaps(): number[] {
    return this.pieces.slice(1).map(({ at }, index) => at - (this.pieces[index]?.at ?? at));
  }

  /** A first label is believed at once, unless it may be torn. */
  private needsSecondLabel({ frames, rate, direction }: TimecodePulse): boolean {
    return direction > 0 && mayBeTorn(frames - 1.75, rate, this.inBursts() ? 3 : 1);
  }

  /** At 25 fps, labels that look torn are everyday ones. The first few pieces of the next label clear them. */
  private startOnProof({ frames, rate }: TimecodePulse, piece: Piece, now: Instant): void {
    const next = framesToTimecode(frames + 0.25, rate);
    const proof = this.pieces.slice(-1 - piece.number);
    const proven =
      this.pieces.length === 8 &&
      piece.number === (next.frames > 4 ? 0 : next.seconds > 0 ? 2 : 4) &&
      proof.every(
        ({ number, nibble }) => encodeQuarterFrame(next, rate, number)[1] === (number << 4) + nibble,
      );
    if (!proven || this.inBursts()) return;
    this.doubted = null;
    this.grid = frames + 0.25;
    this.counted = this.grid + piece.number / 4;
    const times = this.pieces.slice(0, -1).map(({ at }) => at);
    this.begin({ frames: this.counted, at: piece.at, rate, direction: 1 }, now, times, true, proof.length);
  }

  /** The run began `labels` sequences ago, and cues since then are owed. */
  private beginAt(pulse: TimecodePulse, labels: number, now: Instant): void {
    const times = this.pieces.slice(0, -1).map((piece) => piece.at);
    const first = pulse.frames - 1.75 - 2 * (labels - 1);
    // A sender that began in mid-sequence just after a whole second began on that second, where shows have cues.
    const past = framesToTimecode(first, pulse.rate).frames;
    const unread = pulse.direction > 0 && this.unread > 8 * labels && past <= 2 ? past : 0;
    this.counted = pulse.frames;
    this.grid = pulse.frames - (pulse.direction > 0 ? 1.75 : 0);
    this.unread = 0;
    this.begin(pulse, now, times, true, 8 * (labels - 1) + 4 * unread);
  }

  private agrees({ frames, at, rate, direction }: TimecodePulse): boolean {
    if (rate !== this.rate || direction !== this.run?.direction) return false;
    if (this.counted !== null) return this.framesBetween(this.counted, frames) === 0;
    const { jitter, period } = this.flywheel.tracker;
    return Math.abs(this.framesBetween(this.framesAt(at) ?? NaN, frames)) < 0.5 + jitter / period;
  }
}
