import { InputError, quote } from '../input-error.ts';
import { framesToSeconds, type RateName } from './rate.ts';

/** A shift in time; positive is later. Frames stay frames, because the rate may not be known yet. */
export interface Offset {
  readonly amount: number;
  readonly unit: 'ms' | 'f';
}

export const NO_OFFSET: Offset = { amount: 0, unit: 'ms' };
const LIMITS = { ms: 10_000, f: 300 };

/** Reads `-12ms`, `+2f`, `0.5s` or `3/80f`. A bare number is milliseconds. */
export function parseOffset(text: string): Offset {
  const match =
    /^([+-]?(?:\d{1,9}(?:\.\d{0,12})?|\.\d{1,12}))(?:\/([1-9]\d{0,3}))? *(ms|s|f|fr|frames?)?$/.exec(
      text.trim().toLowerCase().replace('\u2212', '-'),
    );
  if (!match) {
    throw new InputError(
      `${quote(text)} is not an offset. Write milliseconds (-12ms) or frames (2f, 3/80f).`,
    );
  }
  const unit = match[3]?.[0] === 'f' ? 'f' : 'ms';
  const amount = (Number(match[1]) / Number(match[2] ?? 1)) * (match[3] === 's' ? 1000 : 1);
  if (Math.abs(amount) > LIMITS[unit]) {
    throw new InputError(
      `The offset ${quote(text)} is past the limit of ±${LIMITS[unit]}${unit}. To move a song's timecode, set its start.`,
    );
  }
  return { amount, unit };
}

export function offsetSeconds({ amount, unit }: Offset, rate: RateName): number {
  return unit === 'f' ? framesToSeconds(amount, rate) : amount / 1000;
}
