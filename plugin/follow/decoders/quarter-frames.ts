import { modulo } from '../../arithmetic.ts';
import { decodeQuarterFrames, encodeQuarterFrame } from '../../midi/mtc.ts';
import { framesToSeconds, type RateName } from '../../time/rate.ts';
import { framesToTimecode } from '../../time/timecode.ts';
import type { Instant } from '../../time/units.ts';
import { framesBetween, type Label, type LabelReader, type TimecodeNews } from './label-reader.ts';
import { LabelDrift, liveLabelIn, mayBeTorn } from './live-labels.ts';

/** After a gap of this many pieces, counting cannot tell how many sequences went missing. */
const LONG_GAP_PIECES = 6;

/** A count that no label has borne out for this long is given up. */
const UNSURE_SECONDS = 0.6;

/** Senders begin their quarter frames up to this many frames after the full frame that announced them. */
const LATEST_START_FRAMES = 4;

/** This many labels in a row that do not run on are code that stands, or is dragged. */
const STANDING_LABELS = 3;

/** A count that this many labels have borne out goes on past one that does not. */
const TRUSTED_LABELS = 6;

export interface Piece {
  readonly number: number;
  readonly nibble: number;
  readonly at: Instant;
}

/** A label that the next pieces may bear out: a full frame's, or the one after a first label. */
interface Guess extends Label {
  /** Where the run began, unless a full frame announced it. */
  readonly began?: number;
}

/** The last piece's position. */
interface Count {
  frames: number;
  readonly rate: RateName;
  /** How many labels have borne it out. -1 once one has contradicted it. */
  matches: number;
  /** When it was last sure, and how many pieces it has gone on since. */
  sureAt: Instant;
  unsure: number;
}

const fits = ({ frames, rate }: Label, { number, nibble }: Piece): boolean =>
  encodeQuarterFrame(framesToTimecode(frames, rate), rate, number)[1] === (number << 4) + nibble;

/** Reads MTC's quarter frames. Pieces are counted for timing, and labels only check the count. */
export class QuarterFrames {
  readonly faults = { lostPieces: 0, badLabels: 0 };
  /** Whether the count rests on a full frame, and no label has borne it out yet. */
  guessed = false;
  /** The latest pieces that followed each other. */
  private pieces: Piece[] = [];
  private direction: 1 | -1 = 1;
  /** A piece that went backward: a late copy, or the start of a turn. */
  private behind: Piece | null = null;
  private count: Count | null = null;
  private guess: Guess | null = null;
  private lastLabel: Label | null = null;
  /** Since the count was last borne out: how many labels have strayed, and how many in a row have followed. */
  private strays = 0;
  private steps = 0;
  /** How many pieces have come since the last label that was believed. */
  private unread = 0;
  private readonly drift = new LabelDrift();

  /** With `patient`, a first label is believed only once the next has begun to follow it. */
  constructor(
    private readonly reader: LabelReader,
    private readonly patient: boolean,
  ) {}

  /** A full frame has named where quarter frames may begin. */
  announce(label: Label): void {
    this.guess = this.strays < STANDING_LABELS ? label : null;
    this.lastLabel = null;
  }

  take(piece: Piece): TimecodeNews | null {
    const last = this.pieces[this.pieces.length - 1];
    const period = this.period();
    const step = last ? modulo((piece.number - last.number) * this.direction, 8) : 0;
    const begins = piece.number === 0 && this.guess !== null && this.guess.began === undefined;
    const prompt = last && piece.at - last.at < LONG_GAP_PIECES * period;
    const differs = this.pieces
      .slice(-3)
      .some(({ number, nibble }) => number === piece.number && nibble !== piece.nibble);
    if (prompt && (step === 0 || step > 5) && !begins && !differs) return this.goBack(last, piece);
    this.pieces = step === 1 ? this.pieces.slice(-7).concat(piece) : [piece];
    this.behind = null;
    this.unread++;

    const count = this.count && piece.at - this.count.sureAt < UNSURE_SECONDS ? this.count : null;
    let sure = false;
    if ((this.count = count)) {
      count.frames += (this.direction * step) / 4;
      count.unsure += step;
      // A count is believed when the time that passed bears it out, which after a stall takes the backlog.
      const late = (piece.at - count.sureAt) / period - count.unsure;
      sure = count.matches >= 0 && step > 0 && late < LONG_GAP_PIECES && (count.unsure === 1 || late > -2.5);
      if (sure) Object.assign(count, { sureAt: piece.at, unsure: 0 });
    }
    if (sure) this.faults.lostPieces += step - 1;
    else if (step !== 1) this.direction = 1;
    const ends = this.pieces.length === 8 && piece.number === (this.direction > 0 ? 7 : 0);
    return this.tryGuess(piece, sure) ?? (ends ? this.takeLabel(piece, sure) : sure ? this.counted() : null);
  }

  /** Two pieces in a row that go backward are a turn. One alone is a copy. */
  private goBack(last: Piece, piece: Piece): TimecodeNews | null {
    const { behind, count, direction } = this;
    const turns = behind && modulo((last.number - piece.number) * direction, 8) === 2;
    this.behind = modulo((last.number - piece.number) * direction, 8) === 1 ? piece : null;
    if (!turns) return null;
    this.direction = direction > 0 ? -1 : 1;
    this.pieces = [last, behind, piece];
    this.count = this.lastLabel = null;
    return count?.unsure === 0 && count.matches >= 0
      ? this.begin({ ...count, frames: count.frames - direction / 2 })
      : null;
  }

  private tryGuess(piece: Piece, sure: boolean): TimecodeNews | null {
    const { count, guess } = this;
    if (!guess) return null;
    const announced = guess.began === undefined;
    const seen = this.pieces.slice(-1 - piece.number);
    // Quarter frames may trail a full frame, and then the next start is still to come.
    if (seen[0]?.number !== 0 || this.direction < 0) return sure ? null : (this.guess = null);
    const skips = Array.from({ length: announced ? LATEST_START_FRAMES + 1 : 1 }, (_, skip) => skip);
    const label = skips
      .map((skip) => ({ rate: guess.rate, frames: guess.frames + skip }))
      .find((candidate) => seen.every((part) => fits(candidate, part)));
    const counted = sure && count && { ...count, frames: count.frames - piece.number / 4 };
    if (!label || piece.number === 7 || (counted && Math.abs(framesBetween(counted, guess)) < 3))
      return (this.guess = null);
    // A first label that may be torn is believed only once the next has shown the fields that a tear would change.
    const { frames, seconds } = framesToTimecode(label.frames, label.rate);
    const torn = !announced && this.mayBeTorn({ ...label, frames: label.frames - 2 });
    // Pieces that keep their beat may be trailing the full frame, until one of them differs from the count.
    const trailing = counted && this.pieces.length > 1 && (this.gaps().pop() ?? 0) < 1.3 * this.period();
    if (trailing ? fits(counted, piece) : torn && piece.number < (frames > 4 ? 0 : seconds > 0 ? 2 : 4))
      return null;
    if (announced) this.pieces = seen;
    const news = this.begin({ ...label, frames: label.frames + piece.number / 4 }, guess.began);
    this.guessed = announced;
    return announced ? { ...news, claim: 'play' } : news;
  }

  private takeLabel({ at }: Piece, sure: boolean): TimecodeNews | null {
    const { count, lastLabel, direction } = this;
    const nibbles = this.pieces.map(({ nibble }) => nibble);
    const time = decodeQuarterFrames(direction > 0 ? nibbles : nibbles.reverse());
    const label = time && this.reader.read(time, at);
    // Piece 0 lies on its label's edge in both directions.
    const past = direction > 0 ? 1.75 : 0;
    /** How many frames the label is ahead of another, read exactly or as a live counter fills it in. */
    const ahead = (expected: Label): number | null => {
      if (label && label.rate !== expected.rate) return null;
      if (label && framesBetween(expected, label) === 0) return 0;
      const named = direction > 0 ? liveLabelIn(nibbles, expected, this.inBursts() ? 2 : 1) : null;
      return named === null ? null : named - expected.frames;
    };
    const standing = this.strays >= STANDING_LABELS;
    const offCount = count && !standing ? ahead({ ...count, frames: count.frames - past }) : null;
    if (count && offCount !== null) {
      // The pieces before a long gap say nothing of those after it.
      if (!sure && Math.max(...this.gaps()) > LONG_GAP_PIECES * this.period()) return null;
      const slipped = this.drift.weigh(offCount);
      if (this.strays > 0 && sure) this.faults.badLabels++;
      this.countFrom({ ...count, frames: count.frames + slipped }, Math.max(0, count.matches) + 1);
      this.lastLabel = { rate: count.rate, frames: count.frames + slipped - past };
      // A label that is a frame off comes from a live counter or from a drag. Early in a run, it is no proof of play.
      const doubtful = this.patient && offCount !== 0 && count.matches < TRUSTED_LABELS;
      return { ...this.counted(), follows: slipped === 0 && !doubtful };
    }
    if (!label) this.faults.badLabels++;
    const heaped = this.heaped();
    const repeats = label && lastLabel && Math.abs(framesBetween(lastLabel, label) + 0.5) < 1 && !heaped;
    const keepsCount = sure && count !== null && count.matches >= TRUSTED_LABELS && !repeats;
    if (count && !keepsCount) count.matches = -1;
    if (!label) return keepsCount ? this.counted() : null;

    const next = lastLabel && { ...lastLabel, frames: lastLabel.frames + 2 * direction };
    const offNext = next && ahead(next);
    this.steps = offNext === null || (offNext !== 0 && heaped) ? 0 : this.steps + 1;
    this.lastLabel = next && this.steps > 0 ? next : label;
    // A hand may move standing code by two frames once, but hardly three times.
    if (next && this.steps >= (standing && this.patient ? STANDING_LABELS : 1) && (offNext ?? 0) >= 0) {
      const first = { ...next, frames: next.frames - 2 * direction * this.steps };
      return this.begin(
        { ...next, frames: next.frames + (offNext ?? 0) + past },
        this.firstFrame(first, this.steps + 1),
      );
    }
    const strays =
      next && this.steps === 0 && !heaped && !(this.mayBeTorn(next) && this.strays < 2 && !count);
    this.strays = repeats ? STANDING_LABELS : this.strays + (strays ? 1 : 0);
    if (this.strays >= STANDING_LABELS) return this.place(label, at, label.frames !== lastLabel?.frames);
    if (keepsCount) return this.counted();
    const doubtful = count || lastLabel || this.patient || heaped || this.mayBeTorn(label);
    if (direction < 0 || !doubtful)
      return this.begin({ ...label, frames: label.frames + past }, this.firstFrame(label, 1));
    if (!this.inBursts() || !this.mayBeTorn(label))
      this.guess = { ...label, frames: label.frames + 2, began: this.firstFrame(label, 1) };
    return null;
  }

  /** A label that is refreshed only now and then is up to two frames old when it is new. The count tells how old. */
  private place(label: Label, at: Instant, isNew: boolean): TimecodeNews {
    const { count } = this;
    const behind = count?.rate === label.rate ? framesBetween(label, count) : NaN;
    const age = behind >= 1.75 && behind <= 3.75 ? behind : 1.75;
    if (isNew) this.count = { ...label, frames: label.frames + age, matches: -1, sureAt: at, unsure: 0 };
    return { ...label, at: at - framesToSeconds(age, label.rate), claim: 'place', rough: true };
  }

  /** A sender that began in mid-sequence just after a whole second began on that second, where shows have cues. */
  private firstFrame({ frames, rate }: Label, labels: number): number {
    if (this.direction < 0) return frames + 1.75;
    const past = framesToTimecode(frames, rate).frames;
    return frames - (this.unread > 8 * labels && past <= 2 ? past : 0);
  }

  /** Counts on from a position of the last piece. */
  private begin(position: Label, began?: number): TimecodeNews {
    this.countFrom(position, 0);
    this.guess = null;
    return {
      ...this.counted(),
      follows: false,
      earlier: this.pieces.slice(0, -1).map(({ at }) => at),
      began,
    };
  }

  private countFrom({ frames, rate }: Label, matches: number): void {
    this.count = { frames, rate, matches, sureAt: this.pieces[this.pieces.length - 1]?.at ?? 0, unsure: 0 };
    this.strays = this.steps = this.unread = 0;
    this.guessed = false;
  }

  private counted(): TimecodeNews {
    const { frames = 0, rate = '25', sureAt: at = 0 } = this.count ?? {};
    return { frames, rate, at, claim: 'code', follows: true, reverse: this.direction < 0 };
  }

  /** Seconds between pieces, and never less than in play. */
  private period(): number {
    const gaps = this.gaps().sort((a, b) => a - b);
    return Math.max(framesToSeconds(0.25, this.count?.rate ?? '24'), gaps[gaps.length >> 1] ?? 0);
  }

  private gaps(): number[] {
    return this.pieces.slice(1).map(({ at }, index) => at - (this.pieces[index]?.at ?? at));
  }

  /** Whether the sequence came all at once, so that a live counter had no time to move. */
  private heaped(): boolean {
    return this.gaps().reduce((sum, gap) => sum + gap, 0) < 0.01;
  }

  private inBursts(): boolean {
    return Math.min(...this.gaps()) < Math.max(...this.gaps()) / 4;
  }

  private mayBeTorn(label: Label): boolean {
    return this.direction > 0 && mayBeTorn(label, this.inBursts() ? 3 : 1);
  }
}
