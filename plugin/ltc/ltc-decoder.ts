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
  /** Whether it is one of several alike, as a paused generator sends. */
  readonly held: boolean;
}

/**
 * The bands that are tried side by side. In order, they suit: clean or fast code and spikes; noise; much noise or
 * slow code; hum; dips in the level.
 */
const BANDS: readonly Band[] = [
  { low: 120, high: Infinity, threshold: 0.42 },
  { low: 200, high: 5000, threshold: 0.42 },
  { low: 30, high: 2200, threshold: 0.42 },
  { low: 900, high: 6000, threshold: 0.42 },
  { low: 1, high: Infinity, threshold: 0.015 },
];

/** While one band works alone, this much audio is kept, so that the others can try a frame that it misses. */
const KEPT_SECONDS = 0.25;

/** Bands are chosen again every this many samples of the stream, so that the caller's block size changes nothing. */
const STRIDE = 1024;

/** A band that has read this many frames in a row is trusted to work alone, until it misses one. */
const FRAMES_TO_TRUST = 100;

const WHOLE_RATES: readonly RateName[] = ['24', '25', '30'];

const adjoins = (a: HeardWord, b: HeardWord): boolean => Math.abs(b.from - a.to) < (b.to - b.from) / 4;

const repeats = (a: HeardWord, b: HeardWord): boolean =>
  adjoins(a, b) && timecodeToFrames(a.label, '30') === timecodeToFrames(b.label, '30');

/** Reads linear timecode from audio, in either direction and at any usual speed. A frame is reported once a neighbour bears it out. */
export class LtcDecoder {
  private readonly bands: { readonly slicer: Slicer; streak: number; last: HeardWord | null }[];
  private readonly kept: Float32Array;
  private position = 0;
  private trusted = -1;
  private aloneSince = 0;
  private heard: HeardWord[] = [];
  private accepted: LtcFrame | null = null;
  private doubted: HeardWord[] = [];
  /** The rate, once the labels have been seen to roll over into a new second. */
  private provenRate: RateName | null = null;

  constructor(private readonly sampleRate: number) {
    this.kept = new Float32Array(STRIDE * Math.ceil((KEPT_SECONDS * sampleRate) / STRIDE));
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
      if (this.trusted >= 0) this.kept.set(samples.subarray(from, to), this.position % this.kept.length);
      this.position += to - from;
      from = to;
      if (this.position % STRIDE === 0) this.review(frames);
    }
    return frames;
  }

  /** Call at the end of the audio. If no frame was ever confirmed, a lone one is reported after all. */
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
    const { trusted } = this;
    this.trusted = this.bands.findIndex(
      ({ streak, last }) =>
        streak >= FRAMES_TO_TRUST && last && this.position - last.to < 1.2 * (last.to - last.from),
    );
    if (trusted < 0) this.aloneSince = this.position;
    else if (this.trusted !== trusted) this.catchUp(trusted);
    if (this.heard.length > 0)
      for (const word of this.heard.splice(0).sort((a, b) => a.to - b.to)) this.judge(word, frames);
  }

  /** Gives the bands that were resting the audio that they have missed. */
  private catchUp(alone: number): void {
    const { kept, position } = this;
    for (let at = Math.max(this.aloneSince, position - kept.length); at < position;) {
      const from = at % kept.length;
      const to = Math.min(kept.length, from + position - at);
      this.bands.forEach(({ slicer }, index) => {
        if (index !== alone) slicer.push(kept, from, to, at - from);
      });
      at += to - from;
    }
    this.aloneSince = position;
  }

  private judge(word: HeardWord, frames: LtcFrame[]): void {
    const { accepted } = this;
    if (accepted && (word.from + word.to) / 2 < accepted.to) return; // Another band has read it already.
    const rate = accepted && this.rateJoining(accepted, word);
    if (rate) {
      frames.push(this.accept(word, rate, true));
      return;
    }
    if (accepted && repeats(accepted, word)) {
      frames.push(this.accept(word, accepted.rate, false, true));
      return;
    }
    for (const earlier of this.doubted) {
      const held = repeats(earlier, word);
      const newRate = held
        ? this.standingRate(word)
        : adjoins(earlier, word) && this.rateJoining(earlier, word, true);
      if (!newRate) continue;
      frames.push(this.accept(earlier, newRate, false, held), this.accept(word, newRate, !held, held));
      return;
    }
    this.doubted = this.doubted.concat(word).slice(-2 * BANDS.length);
  }

  private accept(
    { label, dropFrame, colourFrame, userBits, from, to, reverse }: HeardWord,
    rate: RateName,
    continues: boolean,
    held = false,
  ): LtcFrame {
    if (this.doubted.length > 0) this.doubted = [];
    return (this.accepted = {
      label,
      dropFrame,
      colourFrame,
      userBits,
      from,
      to,
      reverse,
      rate,
      continues,
      held,
    });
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

  private standingRate(word: HeardWord): RateName | undefined {
    if (this.provenRate && labelFault(word.label, this.provenRate)) this.provenRate = null;
    const { provenRate } = this;
    const proven = provenRate && RATES[provenRate].dropFrame === word.dropFrame ? [provenRate] : [];
    return proven.concat(this.likelyRates(word)).find((rate) => !labelFault(word.label, rate));
  }

  /** The rates that a frame could have, the one nearest to its real length first. */
  private likelyRates({ dropFrame, from, to }: HeardWord): readonly RateName[] {
    const distance = (rate: RateName): number =>
      Math.abs(Math.log((RATES[rate].labels * (to - from)) / this.sampleRate));
    return dropFrame ? ['29.97df'] : WHOLE_RATES.slice().sort((a, b) => distance(a) - distance(b));
  }
}
