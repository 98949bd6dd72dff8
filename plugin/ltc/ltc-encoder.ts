import { secondsToFrames, type RateName } from '../time/rate.ts';
import { framesToTimecode } from '../time/timecode.ts';
import { BITS_PER_FRAME, encodeLtcWord } from './ltc-word.ts';

export interface LtcEncoding {
  readonly rate: RateName;
  readonly sampleRate: number;
  /** Frames since midnight at sample 0. It may lie in mid-frame. */
  readonly start: number;
  /** How many frames to write. */
  readonly frames: number;
  /** The peak, where 1 is full scale. */
  readonly level?: number;
  readonly userBits?: number;
  readonly colourFrame?: boolean;
}

const HALVES = 2 * BITS_PER_FRAME;

/** A half sine of this length rises from 10 to 90 % in the standard's 40 µs. */
const EDGE_SECONDS = 67.8e-6;

/** Biphase-mark audio. Each sample is worked out from its own number, so nothing drifts and any block size will do. */
export class LtcEncoder {
  /** With one more bit after the last frame, whose edge closes that frame. */
  readonly length: number;
  private readonly halvesPerSample: number;
  private readonly levels = new Int8Array(HALVES + 2);
  private frame = NaN;

  constructor(private readonly encoding: LtcEncoding) {
    this.halvesPerSample = (secondsToFrames(1, encoding.rate) * HALVES) / encoding.sampleRate;
    this.length = Math.ceil((encoding.frames * HALVES + 2) / this.halvesPerSample);
  }

  /** Fills `samples` with those from number `from` on. */
  render(from: number, samples: Float32Array): void {
    const { start, level = 0.5, sampleRate } = this.encoding;
    const edge = EDGE_SECONDS * sampleRate * this.halvesPerSample;
    const firstFrame = Math.floor(start);
    for (let index = 0; index < samples.length; index++) {
      const halves = (start - firstFrame) * HALVES + (from + index) * this.halvesPerSample;
      const frames = Math.floor(halves / HALVES);
      if (firstFrame + frames !== this.frame) this.load(firstFrame + frames);
      const boundary = Math.round(halves - frames * HALVES);
      const across = (halves - frames * HALVES - boundary) / edge;
      const before = this.levels[boundary] ?? 0;
      const after = this.levels[boundary + 1] ?? 0;
      const shape = Math.abs(across) >= 0.5 ? Math.sign(across) : Math.sin(Math.PI * across);
      samples[index] = (level * (before + after + (after - before) * shape)) / 2;
    }
  }

  /** The level in each half bit, between the last of the frame before and the first of the frame after. */
  private load(frame: number): void {
    const { rate, userBits, colourFrame } = this.encoding;
    const bytes = encodeLtcWord(framesToTimecode(frame, rate), rate, userBits, colourFrame);
    let level = (this.levels[0] = -1);
    for (let half = 0; half <= HALVES; half++) {
      const bit = ((bytes[half >> 4] ?? 0) >> ((half >> 1) & 7)) & 1;
      if (half % 2 === 0 || bit) level = -level;
      this.levels[half + 1] = level;
    }
    this.frame = frame;
  }
}
