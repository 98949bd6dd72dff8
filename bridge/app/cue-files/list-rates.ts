// The frame rate and sample rate that a list counts in, and the places where a list may state them.
import { InputError, quote } from '../../../plugin/input-error.ts';
import { RATES, RATE_NAMES, type RateName } from '../../../plugin/time/rate.ts';
import { plainNumbers } from '../../../plugin/time/typed-position.ts';
import type { Row } from './columns.ts';

/** Timecode on a wire stops at 30 fps. Faster picture counts two or four frames to each of those: 50 fps is 25 twice. */
export interface FrameRate {
  readonly base: RateName;
  readonly multiple: number;
}

export type ListRates = Pick<Row, 'frame-rate' | 'sample-rate'>;

const MULTIPLES = [1, 2, 4];
const FRAME_RATE =
  /^(\d{2,3}(?:\.\d+)?) ?(?:p|fps|f\/s|frames?)? ?\(?(?:(df|drop(?:[ -]?frame)?)|ndf?|non[ -]?drop(?:[ -]?frame)?)?\)?(?: ?fps)?$/;

export const labelsPerSecond = ({ base, multiple }: FrameRate): number => RATES[base].labels * multiple;

export const framesPerSecond = (rate: FrameRate): number =>
  labelsPerSecond(rate) / (RATES[rate.base].pulledDown ? 1.001 : 1);

const FRAME_RATES = MULTIPLES.flatMap((multiple) => RATE_NAMES.map((base) => ({ base, multiple })));

/** Reads `50`, `59.94df`, `60 fps` and Pro Tools' `29.97 Drop Frame`. */
export function frameRateOf(text: string): FrameRate | undefined {
  const [, count, drop] = FRAME_RATE.exec(plainNumbers(text).toLowerCase()) ?? [];
  return FRAME_RATES.find(
    (rate) =>
      RATES[rate.base].dropFrame === (drop !== undefined) &&
      Math.abs(framesPerSecond(rate) - Number(count)) < 0.01,
  );
}

export function parseFrameRate(text: string): FrameRate {
  const rate = frameRateOf(text);
  if (rate) return rate;
  throw new InputError(
    `${quote(text)} is not a frame rate. Use one of ${RATE_NAMES.join(', ')}, 48, 50, 59.94, 59.94df or 60.`,
  );
}

/** Reads `48000`, `48,000 Hz`, `44.1 kHz` and `48`. */
export function sampleRateOf(text: string): number | undefined {
  const plain = plainNumbers(text).replace(/^(\d+)[ '’](\d{3})/, '$1$2');
  const count = Number(/^(\d+(?:\.\d+)?) ?k?(?:hz)?$/i.exec(plain)?.[1]);
  const hertz = count < 1000 ? Math.round(count * 1000) : count;
  return hertz >= 8000 && hertz <= 768_000 ? hertz : undefined;
}

export function parseSampleRate(text: string): number {
  const rate = sampleRateOf(text);
  if (rate !== undefined) return rate;
  throw new InputError(`${quote(text)} is not a sample rate. Write it as 48000 or 44.1 kHz.`);
}

/** The rates that a text names with their units, as the title `Timecode (50 fps)` does. */
export function ratesWithUnits(text: string): ListRates {
  const [frames] = /\d[\d.,]{1,8} ?(?:(?:n?df )?fps(?: (?:n?df|(?:non-)?drop))?|n?df\b)/i.exec(text) ?? [];
  const [samples] = /\d[\d., ]{0,12}(?:k?hz|k\b)/i.exec(text) ?? [];
  return {
    ...(frames && frameRateOf(frames) && { 'frame-rate': frames }),
    ...(samples && sampleRateOf(samples) && { 'sample-rate': samples }),
  };
}

const STATEMENT = (keys: string): RegExp =>
  new RegExp(
    `(?:^|[,;\\t#*])[ "']*(?:${keys})[ "']*[:=,;\\t ][ "'\\t,;]*(\\d+(?:[.,]\\d+)?[^,;\\t"'#]*)`,
    'i',
  );
const FRAME_RATE_STATEMENT = STATEMENT('frame[ _-]?rate|fps|(?:time ?code|tc)[ _-](?:format|rate)');
const SAMPLE_RATE_STATEMENT = STATEMENT('sampl(?:e|ing)[ _-]?rate');
const RATE_ALONE = /^[#*\s",;]*\d[\d.,]* ?(?:fps|k?hz)[\s",;]*$/i;

/** A list states its rates near its top. */
export const STATED_WITHIN_LINES = 60;
const LONGEST_STATEMENT = 500;

/** The rates in lines such as `Frame rate: 50`, `SAMPLE RATE:<tab>48000` or `50 fps`. */
export function statedRates(lines: readonly string[]): ListRates {
  const rates: ListRates = {};
  for (const whole of lines.slice(0, STATED_WITHIN_LINES)) {
    const line = whole.slice(0, LONGEST_STATEMENT).normalize('NFKC');
    const [frames, samples] = [FRAME_RATE_STATEMENT, SAMPLE_RATE_STATEMENT].map((statement) =>
      statement.exec(line)?.[1]?.trim(),
    );
    if (RATE_ALONE.test(line)) Object.assign(rates, ratesWithUnits(line));
    if (frames) rates['frame-rate'] = frames;
    if (samples) rates['sample-rate'] = samples;
  }
  return rates;
}
