import { EdgeReader, type HeardWord } from './edge-reader.ts';

/** A pass band in hertz. */
export interface Band {
  readonly low: number;
  readonly high: number;
}

/** The share of the recent peak that the signal must pass, on the other side of zero, to be an edge. */
const THRESHOLD = 0.42;

/** With no edge for longer than a bit at a tenth of play speed, the code has become quieter or has gone. */
const PATIENCE_SECONDS = 0.006;
const FADE = 0.25;

/** About -100 dBFS. It also keeps the filters from decaying into denormal numbers, which are slow. */
const FLOOR = 1e-5;

/**
 * Finds edges in one band of the audio. It holds its state until the signal passes the opposite threshold, so
 * square waves, drooping ones and mere spikes all read alike.
 */
export class Slicer {
  private readonly reader: EdgeReader;
  private readonly smoothing: number;
  private readonly tracking: number;
  /** By how many samples the filters delay an edge. */
  private readonly delay: number;
  private readonly patience: number;
  /** The filters' state, the last output, the side that it is on, its peak there, and the usual peak. */
  private readonly state = Float64Array.of(0, 0, 0, 0, 0, FLOOR, FLOOR);
  private fadeAt = 0;

  constructor({ low, high }: Band, sampleRate: number, heard: (word: HeardWord) => void) {
    const pole = (hertz: number): number => 1 - Math.exp((-2 * Math.PI * hertz) / sampleRate);
    this.reader = new EdgeReader(heard);
    this.smoothing = pole(high);
    this.tracking = pole(low);
    this.delay = (2 * (1 - this.smoothing)) / this.smoothing;
    this.patience = Math.round(PATIENCE_SECONDS * sampleRate);
  }

  /** Takes `samples[from]` up to `samples[to]`. `origin` is the number of `samples[0]` in the stream. */
  push(samples: Float32Array, from: number, to: number, origin: number): void {
    const { state, smoothing, tracking, patience } = this;
    const keep = 1 - smoothing;
    const hold = 1 - tracking;
    let first = state[0] ?? 0;
    let second = state[1] ?? 0;
    let centre = state[2] ?? 0;
    let last = state[3] ?? 0;
    let side = state[4] ?? 0;
    let peak = state[5] ?? 0;
    let level = state[6] ?? 0;
    let fadeAt = Math.max(from, Math.min(this.fadeAt - origin, to + patience)) | 0;
    let threshold = THRESHOLD * level;

    // Until there is any signal, it is on neither side, and its arrival is the first edge.
    let start = from;
    for (; side === 0 && start < to; start++)
      if (Math.abs(samples[start] ?? 0) > FLOOR) side = -Math.sign(samples[start--] ?? 0);

    for (let index = start; index < to; index++) {
      first = keep * first + (smoothing * (samples[index] ?? 0) + 1e-20);
      second = keep * second + smoothing * first;
      const value = side * (second - centre);
      centre = hold * centre + tracking * second;
      if (value < -threshold) {
        this.reader.add(origin + index - (value + threshold) / (value - last) - this.delay);
        level = peak > 2 * level ? peak : 0.75 * level + 0.25 * peak;
        threshold = THRESHOLD * level;
        side = -side;
        peak = last = -value;
        fadeAt = index + patience;
        continue;
      }
      last = value;
      if (value > peak) peak = value;
      if (index >= fadeAt) {
        peak = level = Math.max(FLOOR, FADE * level);
        threshold = THRESHOLD * level;
        fadeAt = index + patience;
      }
    }
    // One NaN in a file of floats would otherwise poison the filters for good.
    const sound = isFinite(first + second + centre + level);
    state.set(sound ? [first, second, centre, last, side, peak, level] : [0, 0, 0, 0, 1, FLOOR, FLOOR]);
    this.fadeAt = origin + fadeAt;
  }
}
