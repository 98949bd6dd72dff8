// A cue's position as its file gave it. This is plain data, so that it can be read in one process and placed in another.
import { InputError } from '../../../plugin/input-error.ts';
import { parsePosition, pointOf, type Position } from '../../../plugin/time/position.ts';
import { RATES } from '../../../plugin/time/rate.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { labelToSong, type TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import { checkLabel, formatTimecode, type Timecode } from '../../../plugin/time/timecode.ts';
import type { Seconds } from '../../../plugin/time/units.ts';

/** One spelling of a place. `step` is the least that it can show: 1 for `0:10`, 0.001 for `0:10.750`. */
export type Spelling = { readonly step: Seconds } &
  /** Seconds or beats, which are the same at any rate and meter. */
  (
    | { readonly position: Position }
    | { readonly text: string }
    /** `labels` are the frames in a second of the list's timecode. Without them, it counts as Tickwire does. */
    | { readonly label: Timecode; readonly labels?: number }
  );

export interface WrittenPosition {
  /** As it was typed. */
  readonly text: string;
  /** The same for all ways of typing it. */
  readonly key: string;
  readonly main: Spelling;
  /** From the row's other position columns, the finest first. */
  readonly finer?: readonly Spelling[];
}

/** A finer spelling is used only if it lies within the main one's last digit: a column "Time" may hold something else. */
export function placeWritten(
  { main, finer }: WrittenPosition,
  format: TimecodeFormat,
  map: TempoMap,
): Position {
  const coarse = placeSpelling(main, format, map);
  for (const spelling of finer ?? []) {
    const fine = unlessRefused(() => placeSpelling(spelling, format, map));
    if (!fine) continue;
    // The main one may have been rounded, or cut short.
    const steps = (pointOf(fine, map).seconds - pointOf(coarse, map).seconds) / main.step;
    if (steps >= -0.5 && steps < 1) return fine;
  }
  return coarse;
}

function placeSpelling(spelling: Spelling, format: TimecodeFormat, map: TempoMap): Position {
  if ('position' in spelling) return spelling.position;
  if ('text' in spelling) return parsePosition(spelling.text, format, map);
  const ours = RATES[format.rate].labels;
  const { label, labels = ours } = spelling;
  if (label.frames >= labels) throw tooManyFrames(label, format.rate, labels);
  const placed = labels === ours ? label : relabel(label, labels, ours);
  checkLabel({ ...placed, subframes: 0 }, format.rate);
  return { seconds: labelToSong(placed, format) };
}

/** The same second, and as far into it, at another count of frames: frame 45 of 50 is frame 22.5 of 25. */
export function relabel(label: Timecode, fromLabels: number, toLabels: number): Timecode {
  const frames = ((label.frames + (label.subframes ?? 0) / 100) * toLabels) / fromLabels;
  return { ...label, frames: Math.floor(frames), subframes: (frames % 1) * 100 };
}

export function tooManyFrames(label: Timecode, rate: string, labels: number): InputError {
  const likely = [25, 30, 50, 60].find((count) => count > label.frames) ?? 120;
  return new InputError(
    `The timecode ${formatTimecode(label, '30')} does not exist: at ${rate} fps, frames run from 00 to ${labels - 1}. If the list counts at another rate, ${howToState(`Frame rate: ${likely}`)}.`,
  );
}

/** The way to state a rate, for a message about a list that has not. */
export const howToState = (example: string): string =>
  `put a line such as "${example}" at the top of the list`;

/** The value, or undefined if reading it throws an InputError. */
export function unlessRefused<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
