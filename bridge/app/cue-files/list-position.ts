// A cue's position. Besides the forms that work everywhere, a list may count in samples, feet or frames, and may label
// its timecode at a rate of its own.
import { InputError, quote } from '../../../plugin/input-error.ts';
import { parsePosition, pointOf, type Position } from '../../../plugin/time/position.ts';
import { RATES } from '../../../plugin/time/rate.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { labelToSong, type TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import { checkLabel, parseTimecode, type Timecode } from '../../../plugin/time/timecode.ts';
import { plainNumbers, readTypedPosition, type TypedPosition } from '../../../plugin/time/typed-position.ts';
import type { Seconds } from '../../../plugin/time/units.ts';
import { checkPosition } from '../../connectors/cues/any-position.ts';
import type { Warn } from './columns.ts';
import { framesPerSecond, howToState, labelsPerSecond, type FrameRate } from './list-rates.ts';

export interface CountingRates {
  readonly frames?: FrameRate;
  readonly samples?: number;
}

export interface ListPosition {
  readonly typed: TypedPosition;
  /** The smallest step that its spelling can show: 1 for `0:10`, 0.001 for `0:10.750`. */
  readonly step: Seconds;
  readonly place: (format: TimecodeFormat, map: TempoMap) => Position;
}

/** In 35 mm film, which is what cue sheets in feet count. */
const FRAMES_PER_FOOT = 16;

/** About one beat. The tempo is not known when a list is read. */
const BEAT_STEP = 0.5;

/** The most frame labels in a second of timecode that Tickwire runs at. */
const MOST_LABELS = 30;

const SAMPLES = /^(\d+|\d{1,3}(?:[ .,'’]\d{3})+)(?:[.,]0)? ?(?:samples?|smpl?s?|spl)$/;
const FEET = /^(\d+) ?(?:\+|'|ft) ?(\d{1,2}(?:\.\d+)?)$/;
const FRAMES = /^(\d+) ?(?:frames?|fr)$/;
const LABEL = /^(\d{1,2}[:;.]\d{1,2}[:;.]\d{1,2})[:;.](\d{1,3})(?:\.(\d\d))?$/;

/** Whether a text is a position, or a slip for one: `1:3O`, `O1:00:00:00`, `bar 5`, `90 secs`. */
export const looksLikePosition = (text: string): boolean =>
  /[\dOoIl][:;|+.,][\dOoIl]*\d|\d[:;|+.,][OoIl]|^\W*(?:bars?|beats?|measures?|takt|tc|at|ca|approx)\W*\d|^\W*\d+ ?(?:s|secs?|seconds|ms|b|bars?|beats?|m|mins?|samples?|frames?)?\W*$/.test(
    plainNumbers(text).toLowerCase(),
  );

export function readListPosition(text: string, rates: CountingRates, warn: Warn): ListPosition {
  const plain = text.length > 40 ? '' : text.normalize('NFKC').toLowerCase();
  const counted = readCount(plain, rates);
  if (counted) return counted;
  const typed = readTypedPosition(text);
  if (typed.ambiguity) warn(typed.ambiguity);
  if (typed.form === 'timecode') return readTimecode(typed, rates.frames, warn);
  checkPosition(text);
  const step = typed.form === 'seconds' ? secondsStep(plain) : BEAT_STEP;
  return { typed, step, place: (format, map) => parsePosition(text, format, map) };
}

function secondsStep(text: string): Seconds {
  const decimals = /[.,](\d+)/.exec(text)?.[1]?.length ?? 0;
  return 10 ** -(decimals + (text.includes('ms') ? 3 : 0));
}

/** Samples, feet and frames count from the song's start, as seconds do. */
function readCount(text: string, { frames, samples }: CountingRates): ListPosition | undefined {
  const counted = (count: number, perSecond: number): ListPosition => {
    const position = checkPosition(`${(count / perSecond).toFixed(9)}s`);
    return {
      typed: { form: 'seconds', seconds: count / perSecond },
      step: 1 / perSecond,
      place: () => position,
    };
  };
  const sampleCount = SAMPLES.exec(text)?.[1];
  if (sampleCount !== undefined) {
    if (samples) return counted(Number(sampleCount.replace(/\D/g, '')), samples);
    throw new InputError(
      `${quote(text)} needs the sample rate. To give it, ${howToState('Sample rate: 48000')}.`,
    );
  }
  const [, feet, rest] = FEET.exec(text) ?? [];
  if (Number(rest) >= FRAMES_PER_FOOT)
    throw new InputError(
      `${quote(text)} does not exist: a foot of 35 mm film has frames 00 to ${FRAMES_PER_FOOT - 1}.`,
    );
  const frameCount =
    feet === undefined ? FRAMES.exec(text)?.[1] : Number(feet) * FRAMES_PER_FOOT + Number(rest);
  if (frameCount === undefined) return undefined;
  if (frames) return counted(Number(frameCount), framesPerSecond(frames));
  throw new InputError(`${quote(text)} needs the frame rate. To give it, ${howToState('Frame rate: 24')}.`);
}

/** The fields of a timecode whose frames may run past 29. */
export function labelOf(text: string): Timecode {
  const [, time, frames, subframes] = LABEL.exec(text) ?? [];
  if (time === undefined) return parseTimecode(text);
  return { ...parseTimecode(`${time}:00`), frames: Number(frames), subframes: Number(subframes ?? 0) };
}

/** The same second, and as far into it, at another count of frames: frame 45 of 50 is frame 22.5 of 25. */
export function relabel(label: Timecode, fromLabels: number, toLabels: number): Timecode {
  const frames = ((label.frames + (label.subframes ?? 0) / 100) * toLabels) / fromLabels;
  return { ...label, frames: Math.floor(frames), subframes: (frames % 1) * 100 };
}

function readTimecode(
  typed: TypedPosition & { form: 'timecode' },
  rate: FrameRate | undefined,
  warn: Warn,
): ListPosition {
  const label = labelOf(typed.label);
  let labels = rate && labelsPerSecond(rate);
  const missing = (count: number): string =>
    `The timecode ${typed.label} does not exist: at ${count} fps, frames run from 00 to ${count - 1}.`;
  if (labels !== undefined && label.frames >= labels) {
    if (label.frames >= MOST_LABELS) throw new InputError(missing(labels));
    warn(`${missing(labels)} It is read at Tickwire's rate instead. Check the list's frame rate.`);
    labels = undefined;
  }
  const refuseAbove = (count: number): void => {
    if (labels !== undefined || label.frames < count) return;
    const example = `Frame rate: ${[30, 50, 60].find((likely) => likely > label.frames) ?? 120}`;
    throw new InputError(`${missing(count)} If the list has a faster rate, ${howToState(example)}.`);
  };
  refuseAbove(MOST_LABELS);
  return {
    typed,
    step: (/(?:\D\d+){4}$/.test(typed.label) ? 0.01 : 1) / (labels ?? RATES['24'].labels),
    place(format) {
      const ours = RATES[format.rate].labels;
      refuseAbove(ours);
      const placed = labels === undefined ? label : relabel(label, labels, ours);
      checkLabel({ ...placed, subframes: 0 }, format.rate);
      return { seconds: labelToSong(placed, format) };
    },
  };
}

/**
 * Places a row that gives several positions. Another replaces the main one only where it is finer and lies within the
 * main one's last digit, since a column such as "Time" may hold something else. A cue at a bar stays on its bar.
 */
export function mostExact(main: ListPosition, others: readonly ListPosition[]): ListPosition['place'] {
  const finer = others.filter(({ step }) => step < main.step).sort((a, b) => a.step - b.step);
  if (finer.length === 0 || main.typed.form === 'bar' || main.typed.form === 'beats') return main.place;
  return (format, map) => {
    const coarse = main.place(format, map);
    const { seconds } = pointOf(coarse, map);
    for (const { place } of finer) {
      const fine = unlessRefused(() => place(format, map));
      // The coarse one may have been rounded or cut short.
      const past = fine ? (pointOf(fine, map).seconds - seconds) / main.step : Infinity;
      if (fine && past >= -0.5 && past < 1) return fine;
    }
    return coarse;
  };
}

export function unlessRefused<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The same for all spellings of a position. */
export function positionKey(typed: TypedPosition): string {
  if (typed.form === 'timecode') return typed.label.split(/\D+/).map(Number).join(':');
  if (typed.form === 'bar') return `${typed.bar}|${typed.beat}+${typed.quarters}`;
  return typed.form === 'beats' ? `${typed.beats}b` : `${typed.seconds.toFixed(6)}s`;
}
