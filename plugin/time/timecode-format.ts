import { DEFAULT_RATE, framesToSeconds, secondsToFrames, type RateName } from './rate.ts';
import {
  MIDNIGHT,
  formatTimecode,
  framesPerDay,
  framesToTimecode,
  timecodeToFrames,
  type Timecode,
} from './timecode.ts';
import type { Seconds } from './units.ts';

/** How song time is labelled. The start is a label, not a duration, so 01:00:00:00 is zero at every rate. */
export interface TimecodeFormat {
  readonly rate: RateName;
  readonly start: Timecode;
}

export const DEFAULT_FORMAT: TimecodeFormat = { rate: DEFAULT_RATE, start: MIDNIGHT };

/** `base` with whatever `choice` sets. */
export function overrideFormat(base: TimecodeFormat, choice: Partial<TimecodeFormat>): TimecodeFormat {
  return { rate: choice.rate ?? base.rate, start: choice.start ?? base.start };
}

export function sameFormat(a: TimecodeFormat, b: TimecodeFormat): boolean {
  return a.rate === b.rate && timecodeToFrames(a.start, a.rate) === timecodeToFrames(b.start, b.rate);
}

/** Frames since midnight at a song position; not wrapped. */
export function songToFrames(seconds: Seconds, { rate, start }: TimecodeFormat): number {
  return secondsToFrames(seconds, rate) + timecodeToFrames(start, rate);
}

export function framesToSong(frames: number, { rate, start }: TimecodeFormat): Seconds {
  return framesToSeconds(frames - timecodeToFrames(start, rate), rate);
}

/** Where a label lies in the song. Up to 12 hours before the start is pre-roll; earlier is after midnight. */
export function labelToSong(label: Timecode, format: TimecodeFormat): Seconds {
  return dayFramesToSong(timecodeToFrames(label, format.rate), format);
}

/** As `labelToSong`, for a frame count within one day. */
export function dayFramesToSong(frames: number, format: TimecodeFormat): Seconds {
  const day = framesPerDay(format.rate);
  const afterMidnight = frames - timecodeToFrames(format.start, format.rate) < -day / 2;
  return framesToSong(afterMidnight ? frames + day : frames, format);
}

export function songToLabel(seconds: Seconds, format: TimecodeFormat): Timecode {
  return framesToTimecode(songToFrames(seconds, format), format.rate);
}

export function formatSongTime(seconds: Seconds, format: TimecodeFormat): string {
  return formatTimecode(songToLabel(seconds, format), format.rate);
}
