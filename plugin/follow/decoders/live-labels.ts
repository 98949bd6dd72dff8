// Some senders fill each quarter frame from their live counter, where the standard wants one label for all eight.
// Such a label is a frame or so off, and is torn wherever a field rolls over.
import { encodeQuarterFrame } from '../../midi/mtc.ts';
import { RATES } from '../../time/rate.ts';
import { framesToTimecode } from '../../time/timecode.ts';
import type { Label } from './label-reader.ts';

/**
 * The frame that piece 0 names, if every piece could have been filled in from a frame before `expected` until `late`
 * frames after its own time.
 */
export function liveLabelIn(nibbles: readonly number[], expected: Label, late: number): number | null {
  const { frames: first, rate } = expected;
  const fits = (piece: number, ahead: number): boolean => {
    const data = encodeQuarterFrame(framesToTimecode(first + ahead, rate), rate, piece)[1] ?? 0;
    return ((data ^ (nibbles[piece] ?? 0)) & (piece === 7 ? 1 : 0x0f)) === 0;
  };
  const start = [0, 1, -1, 2].find((ahead) => ahead <= late && fits(0, ahead));
  if (start === undefined) return null;
  // A counter only goes forward, so each piece is from the frame of the one before, or a later one.
  for (let piece = 1, ahead = start; piece < 8; piece++)
    while (!fits(piece, ahead)) if (++ahead > Math.round(piece / 4 + late)) return null;
  return first + start;
}

/** Whether a label would also come out of a counter that passed a whole second within `reach` frames of piece 0. */
export function mayBeTorn({ frames, rate }: Label, reach: number): boolean {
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
