import { gridFloor, modulo } from '../arithmetic.ts';
import { InputError, quote } from '../input-error.ts';
import { RATES, framesToSeconds, secondsToFrames, type RateName } from './rate.ts';
import type { Seconds } from './units.ts';

/** A frame's label. It names an instant only together with a rate. Arithmetic is done on frame counts. */
export interface Timecode {
  readonly hours: number;
  readonly minutes: number;
  readonly seconds: number;
  readonly frames: number;
  /** Hundredths of a frame, as in MMC and MTC cueing. */
  readonly subframes?: number;
}

export const MIDNIGHT: Timecode = { hours: 0, minutes: 0, seconds: 0, frames: 0 };

// Drop frame skips labels 00 and 01 at the top of each minute, except every tenth.
const DROPPED_LABELS = 2;
const DROP_MINUTE = 60 * 30 - DROPPED_LABELS;
const DROP_TEN_MINUTES = 10 * DROP_MINUTE + 2;

export function framesPerDay(rate: RateName): number {
  return RATES[rate].dropFrame ? 144 * DROP_TEN_MINUTES : 86400 * RATES[rate].labels;
}

/** Frames since midnight, with subframes as the fraction. */
export function timecodeToFrames(label: Timecode, rate: RateName): number {
  const minutes = label.hours * 60 + label.minutes;
  const dropped = RATES[rate].dropFrame ? 2 * (minutes - Math.floor(minutes / 10)) : 0;
  const whole = (minutes * 60 + label.seconds) * RATES[rate].labels + label.frames - dropped;
  return whole + (label.subframes ?? 0) / 100;
}

/** The label of the frame that holds this position, wrapped to 24 hours. */
export function framesToTimecode(position: number, rate: RateName): Timecode {
  const { labels, dropFrame } = RATES[rate];
  let count = modulo(gridFloor(position), framesPerDay(rate));
  if (dropFrame) {
    const shortMinutes = Math.max(0, Math.floor(((count % DROP_TEN_MINUTES) - 2) / DROP_MINUTE));
    count += 18 * Math.floor(count / DROP_TEN_MINUTES) + 2 * shortMinutes;
  }
  const seconds = Math.floor(count / labels);
  return {
    hours: Math.floor(seconds / 3600),
    minutes: Math.floor(seconds / 60) % 60,
    seconds: seconds % 60,
    frames: count % labels,
  };
}

/** As `framesToTimecode`, keeping the nearest hundredth of a frame. */
export function framesToFineTimecode(position: number, rate: RateName): Timecode {
  const hundredths = Math.round(position * 100);
  return { ...framesToTimecode(hundredths / 100, rate), subframes: modulo(hundredths, 100) };
}

export function addFrames(label: Timecode, frames: number, rate: RateName): Timecode {
  return framesToTimecode(timecodeToFrames(label, rate) + frames, rate);
}

export function timecodeToSeconds(label: Timecode, rate: RateName): Seconds {
  return framesToSeconds(timecodeToFrames(label, rate), rate);
}

export function secondsToTimecode(seconds: Seconds, rate: RateName): Timecode {
  return framesToTimecode(secondsToFrames(seconds, rate), rate);
}

function isDropped({ minutes, seconds, frames }: Timecode, rate: RateName): boolean {
  return RATES[rate].dropFrame && seconds === 0 && frames < DROPPED_LABELS && minutes % 10 !== 0;
}

/** Why this label does not exist at this rate, or null when it does. */
export function labelFault(label: Timecode, rate: RateName): string | null {
  const { labels } = RATES[rate];
  if (label.hours > 23) return 'hours run from 00 to 23';
  if (label.minutes > 59 || label.seconds > 59) return 'minutes and seconds run from 00 to 59';
  if (label.frames >= labels) return `at ${rate} fps, frames run from 00 to ${labels - 1}`;
  if ((label.subframes ?? 0) > 99) return 'subframes run from 00 to 99';
  if (isDropped(label, rate)) {
    return 'drop frame skips frames 00 and 01 of this minute, so its first frame is 02';
  }
  return null;
}

export function formatTimecode(label: Timecode, rate: RateName): string {
  const two = (value: number): string => (value < 10 ? `0${value}` : String(value));
  const separator = RATES[rate].dropFrame ? ';' : ':';
  return `${two(label.hours)}:${two(label.minutes)}:${two(label.seconds)}${separator}${two(label.frames)}`;
}

/**
 * Reads `01:00:00:00`, with `;` or `.` as any separator and optional hundredths (`01:00:00:00.50`).
 * The separator never changes the rate. With no rate, any label that exists at some rate passes.
 */
export function parseTimecode(text: string, rate: RateName = '30'): Timecode {
  const match = /^(\d{1,2})[:;.](\d{1,2})[:;.](\d{1,2})[:;.](\d{1,2})(?:\.(\d\d))?$/.exec(text.trim());
  if (!match) {
    throw new InputError(
      `${quote(text)} is not a timecode. Write hours:minutes:seconds:frames, as in 01:00:00:00.`,
    );
  }
  const label: Timecode = {
    hours: Number(match[1]),
    minutes: Number(match[2]),
    seconds: Number(match[3]),
    frames: Number(match[4]),
    ...(match[5] ? { subframes: Number(match[5]) } : {}),
  };
  checkLabel(label, rate);
  return label;
}

/** A length that is written as a timecode, in frames. As a length, a label that drop frame skips is its whole minute. */
export function parseTimecodeLength(text: string, rate: RateName): number {
  const label = parseTimecode(text, RATES[rate].dropFrame ? '30' : rate);
  return timecodeToFrames(isDropped(label, rate) ? { ...label, frames: DROPPED_LABELS } : label, rate);
}

export function checkLabel(label: Timecode, rate: RateName): void {
  const fault = labelFault(label, rate);
  if (fault) throw new InputError(`The timecode ${formatTimecode(label, rate)} does not exist: ${fault}.`);
}
