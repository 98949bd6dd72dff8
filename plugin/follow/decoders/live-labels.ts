// Some senders fill each quarter frame from their live counter, where the standard wants one label for all eight.
// Such a label is a frame or so off, and is torn wherever a field rolls over.
import { encodeQuarterFrame } from '../../midi/mtc.ts';
import { RATES, type RateName } from '../../time/rate.ts';
import { framesToTimecode } from '../../time/timecode.ts';

/** No stall that the freewheel outlasts spans more frames than this, and it bounds the search. */
const WIDEST_WINDOW = 60;

/** The frames that a piece could have been filled from. */
export interface FrameWindow {
  readonly first: number;
  readonly last: number;
}

/**
 * The frame that piece 0 names, if every piece could have come from its own window. Of several, the one nearest to
 * `expected`.
 */
export function liveLabelIn(
  nibbles: readonly number[],
  windowOf: (piece: number) => FrameWindow,
  expected: number,
  rate: RateName,
): number | null {
  const fits = nibbles.map((nibble, piece) => {
    const { first, last } = windowOf(piece);
    const frames: number[] = [];
    for (let frame = Math.max(first, last - WIDEST_WINDOW); frame <= last; frame++)
      if (
        ((encodeQuarterFrame(framesToTimecode(frame, rate), rate, piece)[1] ?? 0) &
          (piece === 7 ? 1 : 0x0f)) ===
        (piece === 7 ? nibble & 1 : nibble)
      )
        frames.push(frame);
    return frames;
  });
  if (fits.some((frames) => frames.length === 0)) return null;
  return fits[0]?.sort((a, b) => Math.abs(a - expected) - Math.abs(b - expected))[0] ?? null;
}

/** Whether a label would also come out of a counter that passed a whole second within `reach` frames of piece 0. */
export function mayBeTorn(frames: number, rate: RateName, reach: number): boolean {
  const label = framesToTimecode(frames, rate);
  const toSecond = RATES[rate].labels - label.frames;
  // The minutes are sent a frame later than the seconds.
  return toSecond <= reach + (label.seconds === 59 ? 1 : 0) || (toSecond > 16 && toSecond - 16 <= reach);
}

/** Labels that keep to one side of the count for this long have really moved. */
const LABELS_TO_SLIP = 12;

/** Tells labels that flicker around the count from ones that have left it by a frame. */
export class LabelDrift {
  private streak = 0;

  /** `offset` is how many frames a label is ahead of the count. Returns the frames to move the count by. */
  weigh(offset: number): number {
    const side = Math.sign(offset);
    this.streak = side === Math.sign(this.streak) ? this.streak + side : side;
    if (Math.abs(this.streak) < LABELS_TO_SLIP) return 0;
    this.streak = 0;
    return side;
  }
}
