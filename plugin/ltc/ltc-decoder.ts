import { modulo } from '../arithmetic.ts';
import { RATES, type RateName } from '../time/rate.ts';
import { framesPerDay, labelFault, timecodeToFrames } from '../time/timecode.ts';
import type { HeardWord } from './edge-reader.ts';
import { Slicer, type Band } from './slicer.ts';

export interface LtcFrame extends HeardWord {
  /** By its labels alone: 23.976 and 29.97 differ from 24 and 30 only in speed. */
  readonly rate: RateName;
  /** Whether it follows from the frame reported before it, allowing for any that were lost between. */
  readonly continues: boolean;
}

/** For clean or fast code and spikes; for noise; for much noise or slow code; for hum. */
const BANDS: readonly Band[] = [
  { low: 120, high: Infinity },
  { low: 200, high: 5000 },
  { low: 30, high: 2200 },
  { low: 900, high: 6000 },
];

/** Bands are chosen at multiples of this in the stream, so that the caller's block size makes no difference. */
const STRIDE = 1024;

/** A band that has read this many frames in a row is trusted to work alone, until it misses one. */
const FRAMES_TO_TRUST = 100;

const WHOLE_RATES: readonly RateName[] = ['24', '25', '30'];

/** Reads linear timecode from audio, in either direction and at any usual speed. A frame is reported once a neighbour bears it out. */
export class LtcDecoder {
  private readonly bands: { readonly slicer: Slicer; streak: number; last: HeardWord | null }[];
  private position = 0;
  private trusted = -1;
  private heard: HeardWord[] = [];
  private accepted: LtcFrame | null = null;
  private doubted: HeardWord[] = [];
  /** Known once the labels have been seen to roll over. */
  private provenRate: RateName | null = null;

  constructor(private readonly sampleRate: number) {
    this.bands = BANDS.map((band, index) => ({
      slicer: new Slicer(band, sampleRate, (word) => this.hear(index, word)),
      streak: 0,
      last: null,
    }));
  }

  push(samples: Float32Array): LtcFrame[] {
    const frames: LtcFrame[] = [];
    for (let from = 0; from < samples.length;) {
      const to = Math.min(samples.length, from + STRIDE - (this.position % STRIDE));
      this.bands.forEach(({ slicer }, index) => {
        if (this.trusted < 0 || this.trusted === index) slicer.push(samples, from, to, this.position - from);
      });
      this.position += to - from;
      from = to;
      if (this.position % STRIDE === 0) this.review(frames);
    }
    return frames;
  }

  /** Call at the end of the audio. A frame that stands alone in all of it is believed. */
  end(): LtcFrame[] {
    const frames: LtcFrame[] = [];
    this.review(frames);
    const [lone] = this.doubted;
    return !this.accepted && lone ? [this.accept(lone, this.likelyRates(lone)[0] ?? '30', false)] : frames;
  }

  private hear(index: number, word: HeardWord): void {
    const band = this.bands[index];
    if (!band) return;
    band.streak = band.last && Math.abs(word.from - band.last.to) < 1 ? band.streak + 1 : 0;
    band.last = word;
    this.heard.push(word);
  }

  private review(frames: LtcFrame[]): void {
    if (this.heard.length > 0)
      for (const word of this.heard.splice(0).sort((a, b) => a.to - b.to)) this.judge(word, frames);
    this.trusted = this.bands.findIndex(
      ({ streak, last }) =>
        streak >= FRAMES_TO_TRUST && last && this.position - last.to < 1.2 * (last.to - last.from),
    );
  }

  private judge(word: HeardWord, frames: LtcFrame[]): void {
    const { accepted } = this;
    if (accepted && (word.from + word.to) / 2 < accepted.to) return; // Another band has read it already.
    const rate = accepted && this.rateJoining(accepted, word);
    if (rate) {
      frames.push(this.accept(word, rate, true));
      return;
    }
    for (const earlier of this.doubted) {
      const adjacent = Math.abs(word.from - earlier.to) < (word.to - word.from) / 4;
      const newRate = adjacent && this.rateJoining(earlier, word, true);
      if (!newRate) continue;
      frames.push(this.accept(earlier, newRate, false), this.accept(word, newRate, true));
      return;
    }
    this.doubted = this.doubted.concat(word).slice(-2 * BANDS.length);
  }

  private accept(
    { label, dropFrame, colourFrame, userBits, from, to, reverse }: HeardWord,
    rate: RateName,
    continues: boolean,
  ): LtcFrame {
    if (this.doubted.length > 0) this.doubted = [];
    return (this.accepted = { label, dropFrame, colourFrame, userBits, from, to, reverse, rate, continues });
  }

  /** The rate at which the one label leads to the other in the time between them, if there is one. */
  private rateJoining(a: HeardWord, b: HeardWord, afresh = false): RateName | null {
    if (a.reverse !== b.reverse || a.dropFrame !== b.dropFrame) return null;
    const steps = Math.round((2 * (b.to - a.to)) / (a.to - a.from + b.to - b.from));
    const joins = (rate: RateName): boolean => {
      const distance =
        (timecodeToFrames(b.label, rate) - timecodeToFrames(a.label, rate)) * (b.reverse ? -1 : 1);
      return (
        modulo(distance, framesPerDay(rate)) === steps &&
        !labelFault(a.label, rate) &&
        !labelFault(b.label, rate)
      );
    };
    const proven = this.provenRate;
    if (proven && RATES[proven].dropFrame === b.dropFrame && joins(proven)) return proven;
    const rate = proven && !afresh ? undefined : this.likelyRates(b).find(joins);
    if (rate) this.provenRate = a.label.seconds !== b.label.seconds ? rate : null;
    return rate ?? null;
  }

  /** Nearest to the frame's own speed first. */
  private likelyRates({ dropFrame, from, to }: HeardWord): readonly RateName[] {
    const distance = (rate: RateName): number =>
      Math.abs(Math.log((RATES[rate].labels * (to - from)) / this.sampleRate));
    return dropFrame ? ['29.97df'] : WHOLE_RATES.slice().sort((a, b) => distance(a) - distance(b));
  }
}
