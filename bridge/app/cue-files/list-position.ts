// A cue's position. Besides the forms that work everywhere, a list may count in samples, feet or frames, and may label
// its timecode at a rate of its own.
import { InputError, quote } from '../../../plugin/input-error.ts';
import { parseTimecode, type Timecode } from '../../../plugin/time/timecode.ts';
import { plainNumbers, readTypedPosition, type TypedPosition } from '../../../plugin/time/typed-position.ts';
import type { Seconds } from '../../../plugin/time/units.ts';
import { checkPosition } from '../../connectors/cues/any-position.ts';
import {
  howToState,
  tooManyFrames,
  unlessRefused,
  type Spelling,
  type WrittenPosition,
} from '../../connectors/cues/written-position.ts';
import type { Warn } from './columns.ts';
import { framesPerSecond, labelsPerSecond, type FrameRate } from './list-rates.ts';

export interface CountingRates {
  readonly frames?: FrameRate;
  readonly samples?: number;
}

interface Reading {
  readonly typed: TypedPosition;
  readonly spelling: Spelling;
}

/** In 35 mm film, which is what cue sheets in feet count. */
const FRAMES_PER_FOOT = 16;

/** About one beat. The tempo is not known when a list is read. */
const BEAT_STEP = 0.5;

/** The frames in a second of the timecode that Tickwire can run at. */
const LABELS = { fewest: 24, most: 30 };

const SAMPLES = /^(\d+|\d{1,3}(?:[ .,'’]\d{3})+)(?:[.,]0)? ?(?:samples?|smpl?s?|spl)$/;
const FEET = /^(\d+) ?(?:\+|'|ft) ?(\d{1,2}(?:\.\d+)?)$/;
const FRAMES = /^(\d+) ?(?:frames?|fr)$/;
const LABEL = /^(\d{1,2}[:;.]\d{1,2}[:;.]\d{1,2})[:;.](\d{1,3})(?:\.(\d\d))?$/;

/** Whether a text is a position, or a slip for one: `1:3O`, `O1:00:00:00`, `bar 5`, `90 secs`. */
export const looksLikePosition = (text: string): boolean =>
  /[\dOoIl][:;|+.,][\dOoIl]*\d|\d[:;|+.,][OoIl]|^\W*(?:bars?|beats?|measures?|takt|tc|at|ca|approx)\W*\d|^\W*\d+ ?(?:s|secs?|seconds|ms|b|bars?|beats?|m|mins?|samples?|frames?)?\W*$/.test(
    plainNumbers(text.slice(0, 100)).toLowerCase(),
  );

/** `others` are from the row's other position columns. One that cannot be read is the user's own. */
export function readListPosition(
  text: string,
  others: readonly string[],
  rates: CountingRates,
  warn: Warn,
): { readonly typed: TypedPosition; readonly written: WrittenPosition } {
  const { typed, spelling: main } = readSpelling(text, rates, warn);
  const written = { text, key: positionKey(typed), main };
  // A cue at a bar stays on its bar when the tempo changes, so no time can stand for it.
  if (others.length === 0 || typed.form === 'bar' || typed.form === 'beats') return { typed, written };
  const finer = others
    .flatMap((other) => unlessRefused(() => readSpelling(other, rates, () => undefined).spelling) ?? [])
    .filter(({ step }) => step < main.step)
    .sort((a, b) => a.step - b.step);
  return { typed, written: { ...written, finer } };
}

export function readSpelling(text: string, rates: CountingRates, warn: Warn): Reading {
  const plain = text.length > 40 ? '' : text.normalize('NFKC').toLowerCase();
  const counted = readCount(plain, rates);
  if (counted) return counted;
  if (/^\d{4,}$/.test(plain))
    throw new InputError(
      `${quote(text)} is not a position. Say what it counts, as in ${plain}s or ${plain}ms. For samples, ${howToState('Sample rate: 48000')}.`,
    );
  const typed = readTypedPosition(text);
  if (typed.ambiguity) warn(typed.ambiguity);
  if (typed.form === 'timecode') return { typed, spelling: readTimecode(typed.label, rates.frames, warn) };
  const position = checkPosition(text);
  const step = typed.form === 'seconds' ? secondsStep(plain) : BEAT_STEP;
  return { typed, spelling: typed.form === 'bar' ? { text, step } : { position, step } };
}

function secondsStep(text: string): Seconds {
  const decimals = /[.,](\d+)/.exec(text)?.[1]?.length ?? 0;
  return 10 ** -(decimals + (text.includes('ms') ? 3 : 0));
}

/** Samples, feet and frames count from the song's start, as seconds do. */
function readCount(text: string, { frames, samples }: CountingRates): Reading | undefined {
  const counted = (count: number, perSecond: number): Reading => {
    const seconds = count / perSecond;
    const spelling = { position: checkPosition(`${seconds.toFixed(12)}s`), step: 1 / perSecond };
    return { typed: { form: 'seconds', seconds }, spelling };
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

function readTimecode(text: string, rate: FrameRate | undefined, warn: Warn): Spelling {
  const label = labelOf(text);
  const labels = rate && labelsPerSecond(rate);
  const step = (/(?:\D\d+){4}$/.test(text) ? 0.01 : 1) / (labels ?? LABELS.fewest);
  if (labels !== undefined && label.frames < labels) return { label, labels, step };
  const limit = labels ?? LABELS.most;
  if (label.frames >= LABELS.most) throw tooManyFrames(label, String(limit), limit);
  if (labels !== undefined)
    warn(
      `${text} does not exist at ${labels} fps, so it is read at Tickwire's rate. Check the list's frame rate.`,
    );
  return { label, step };
}

/** The same for all spellings of a position. */
function positionKey(typed: TypedPosition): string {
  if (typed.form === 'timecode') return typed.label.split(/\D+/).map(Number).join(':');
  if (typed.form === 'bar') return `${typed.bar}|${typed.beat}+${typed.quarters}`;
  return typed.form === 'beats' ? `${typed.beats}b` : `${typed.seconds.toFixed(6)}s`;
}
