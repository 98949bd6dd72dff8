import { modulo } from '../arithmetic.ts';
import { QUARTER_FRAME, type MidiBytes } from '../midi/bytes.ts';
import {
  decodeFullFrame,
  decodeQuarterFrames,
  decodeUserBits,
  isNak,
  type RatedTimecode,
} from '../midi/mtc.ts';
import { RATES, type RateName } from '../time/rate.ts';
import { framesToTimecode, labelFault, timecodeToFrames } from '../time/timecode.ts';
import type { Instant } from '../time/units.ts';
import type { FollowOptions, MidiFollower } from './follower.ts';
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
    if (!place || (running !== null && this.options.lock === 'phase')) return;
    const near = running !== null && Math.abs(this.framesBetween(running, place.frames)) < NEAR_FRAMES;
    this.reminder = near ? { ...place, at, pieces: 0 } : null;
    if (near && (this.sendsReminders || this.options.patient)) return;
    this.pieces = near ? this.pieces.slice(-1) : [];
    this.standAt(place, now);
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
    this.flywheel.heardAt = piece.at;
    if (this.lock === 'none') this.lock = 'locking';

    const direction = this.extendPieces(piece, step);
    this.count(piece, step, silence, now);
    const ends = this.pieces.length === 8 && piece.number === (direction > 0 ? 7 : 0);
    if (ends) this.takeLabel(piece, direction, now);
    else if (this.announced !== null) this.startEarly(this.announced, piece, now);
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
      this.counted = frames;
      this.begin({ frames, at: piece.at, rate, direction: 1 }, now, [], false);
      return;
    }
  }

  private takeLabel({ at }: Piece, direction: 1 | -1, now: Instant): void {
    const nibbles = this.pieces.map(({ nibble }) => nibble);
    const time = decodeQuarterFrames(direction > 0 ? nibbles : nibbles.reverse());
    const place = time && this.read(time);
    if (!place) {
      this.faults.badLabels++;
      return;
    }
    // Piece 0 lies on its label's edge in both directions.
    const pulse = { frames: place.frames + (direction > 0 ? 1.75 : 0), at, rate: place.rate, direction };
    const { run, doubted, lastLabel } = this;
    const agrees = run !== null && this.agrees(pulse);
    this.strayLabels = agrees || !lastLabel || this.follows(lastLabel, pulse) ? 0 : this.strayLabels + 1;
    this.lastLabel = pulse;
    this.doubted = null;
    if (this.strayLabels >= STANDING_LABELS && this.options.lock !== 'phase') {
      this.standAt(place, now);
    } else if (run && agrees) {
      if (doubted && this.counted !== null) this.faults.badLabels++;
      run.confirmed = true;
      this.counted = pulse.frames;
      this.advance(pulse.frames, at, now);
    } else if (!run?.confirmed || run.direction !== direction || (doubted && this.bearsOut(doubted, pulse))) {
      this.counted = pulse.frames;
      this.begin(
        pulse,
        now,
        this.pieces.slice(0, -1).map((piece) => piece.at),
      );
    } else {
      this.doubted = pulse;
    }
  }

  private agrees({ frames, at, rate, direction }: TimecodePulse): boolean {
    if (rate !== this.rate || direction !== this.run?.direction) return false;
    if (this.counted !== null) return this.framesBetween(this.counted, frames) === 0;
    const { jitter, period } = this.flywheel.tracker;
    return Math.abs(this.framesBetween(this.framesAt(at) ?? NaN, frames)) < 0.5 + jitter / period;
  }

  /** Sequences that a stall held back follow each other too, but all at once. */
  private bearsOut(doubted: TimecodePulse, pulse: TimecodePulse): boolean {
    return this.follows(doubted, pulse) && pulse.at - doubted.at > 2 * this.flywheel.tracker.period;
  }

  private follows(earlier: TimecodePulse, { frames, rate, direction }: TimecodePulse): boolean {
    return (
      rate === earlier.rate && Math.abs(this.framesBetween(earlier.frames, frames) - 2 * direction) < 0.1
    );
  }
}
