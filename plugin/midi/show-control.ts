// MIDI Show Control (RP-002), to and from words such as "GO 12.5 list 1 device 3 lighting".
//   F0 7F device 02 format command data F7
//   cue     its number as ASCII digits and points, then optionally 00 list, then optionally 00 path
//   time    hr mn sc fr ff, as in MTC: hr holds the rate's code, and ff is hundredths of a frame
// Devices 00 to 6F are single units, 70 to 7E are groups 1 to 15, and 7F is all of them.
import { InputError, quote } from '../input-error.ts';
import { parseRate, secondsToFrames, framesToSeconds, type RateName } from '../time/rate.ts';
import { formatTimecode, framesToFineTimecode, parseTimecode, timecodeToFrames } from '../time/timecode.ts';
import { plainNumbers } from '../time/typed-position.ts';
import { decode14, decodeUniversal, encode14, encodeUniversal, toHex, type MidiBytes } from './bytes.ts';
import { decodeTime, encodeTime } from './mtc.ts';
import { TypedWords } from './typed-words.ts';

const SHOW_CONTROL = 0x02;
const ALL = 0x7f;
const BEFORE_GROUPS = 0x6f;
const TIME_BYTES = 5;
const DAY_SECONDS = 86_400;

/** A time in seconds goes at the rate whose code is 0, which also suits desks that take `hr` for plain hours. */
const PLAIN_RATE: RateName = '24';

type Field = 'cue' | 'list' | 'path' | 'time' | 'control' | 'value' | 'macro';

interface ShowCommand {
  readonly name: string;
  readonly code: number;
  /** In the order of their bytes, which is also the order in which numbers without a word are taken. */
  readonly fields: readonly Field[];
  /** How many of the first fields it cannot do without. */
  readonly needs: number;
}

const command = (name: string, code: number, fields: readonly Field[] = [], needs = 0): ShowCommand => ({
  name,
  code,
  fields,
  needs,
});

const CUE: readonly Field[] = ['cue', 'list', 'path'];
const GO = command('GO', 0x01, CUE);
const COMMANDS: readonly ShowCommand[] = [
  GO,
  command('STOP', 0x02, CUE),
  command('RESUME', 0x03, CUE),
  command('TIMED_GO', 0x04, ['time', ...CUE], 1),
  command('LOAD', 0x05, CUE, 1),
  command('SET', 0x06, ['control', 'value', 'time'], 2),
  command('FIRE', 0x07, ['macro'], 1),
  command('ALL_OFF', 0x08),
  command('RESTORE', 0x09),
  command('RESET', 0x0a),
  command('GO_OFF', 0x0b, CUE),
  command('GO_JAM_CLOCK', 0x10, CUE),
  command('STANDBY_+', 0x11, ['list']),
  command('STANDBY_-', 0x12, ['list']),
  command('SEQUENCE_+', 0x13, ['list']),
  command('SEQUENCE_-', 0x14, ['list']),
  command('START_CLOCK', 0x15, ['list']),
  command('STOP_CLOCK', 0x16, ['list']),
  command('ZERO_CLOCK', 0x17, ['list']),
  command('SET_CLOCK', 0x18, ['time', 'list'], 1),
  command('MTC_CHASE_ON', 0x19, ['list']),
  command('MTC_CHASE_OFF', 0x1a, ['list']),
  command('OPEN_CUE_LIST', 0x1b, ['list'], 1),
  command('CLOSE_CUE_LIST', 0x1c, ['list'], 1),
  command('OPEN_CUE_PATH', 0x1d, ['path'], 1),
  command('CLOSE_CUE_PATH', 0x1e, ['path'], 1),
];

/** Kinds of equipment. The first name of each code is the one that is shown. */
const FORMATS: readonly (readonly [name: string, code: number])[] = [
  ['lighting', 0x01],
  ['lights', 0x01],
  ['moving-lights', 0x02],
  ['sound', 0x10],
  ['audio', 0x10],
  ['music', 0x11],
  ['machinery', 0x20],
  ['video', 0x30],
  ['projection', 0x40],
  ['process-control', 0x50],
  ['pyro', 0x60],
  ['all-types', ALL],
];

const ADVICE = 'Write a command and its numbers, as in GO 12.5 or STOP 3 list 2 device 1 lighting.';

/** The longest name, as in OPEN CUE LIST. */
const MOST_WORDS = 3;

const asciiOf = (text: string): number[] => text.split('').map((character) => character.charCodeAt(0));

const squeezed = (name: string): string => name.toLowerCase().replace(/[ _/]|-(?=[a-z])/g, '');
const COMMAND_NAMES = new Map(COMMANDS.map((one) => [squeezed(one.name), one]));
const FORMAT_NAMES = new Map(FORMATS.map(([name, code]) => [squeezed(name), code]));
const NAME_STARTS = new Set(
  [...COMMAND_NAMES.keys(), ...FORMAT_NAMES.keys()].map((name) => name.slice(0, 2)),
);

/** Takes a name that may be typed with spaces, hyphens or underscores. The longest wins: GO OFF is not GO. */
function takeNamed<Value>(words: TypedWords, names: ReadonlyMap<string, Value>): Value | undefined {
  if (!NAME_STARTS.has(words.peek().slice(0, 2))) return undefined;
  for (let count = MOST_WORDS; count > 0; count--) {
    const taken = [0, 1, 2].slice(0, count).map((ahead) => words.peek(ahead));
    const value = names.get(squeezed(taken.join('')));
    if (value === undefined) continue;
    taken.forEach(() => words.next());
    return value;
  }
  return undefined;
}

const FIELD_WORDS: readonly (readonly [RegExp, Field])[] = [
  [/^(cue|q)$/, 'cue'],
  [/^(list|cue[-_]?list|q[-_]?list)$/, 'list'],
  [/^(path|cue[-_]?path|q[-_]?path)$/, 'path'],
  [/^(time|fade|in)$/, 'time'],
  [/^control$/, 'control'],
  [/^value$/, 'value'],
  [/^macro$/, 'macro'],
];

/** One message. With no command it is a GO; with no device or format it is for all. */
export function readShowControl(text: string): MidiBytes {
  // Most cues are a plain GO, and a list may have 20,000.
  const plainCue = /^GO (\d[\d.]*(?: \d[\d.]*){0,2})$/.exec(text)?.[1];
  if (plainCue)
    return encodeUniversal([SHOW_CONTROL, ALL, GO.code, ...asciiOf(plainCue.replace(/ /g, '\0'))]);
  // One comma between digits is a decimal comma. With more, each could as well part two numbers.
  if (/\d,\d+,\d/.test(text))
    throw new InputError(
      `${quote(text)} has commas that could be decimal points. Part its numbers with spaces, as in GO 12.5 2.`,
    );
  const typed = plainNumbers(text)
    .toLowerCase()
    .replace(/^msc\b/, '')
    .replace(/([a-z]) *[=:#] */g, '$1 ')
    .replace(/(\d) (m?s|sec)\b/g, '$1$2')
    .replace(/\b(\d\d(?:\.\d{1,3})?(?:n?df)?) ?fps\b/g, 'rate $1');
  const words = new TypedWords(typed.split(/[\s,]+/).filter(Boolean), text, ADVICE);
  const given = new Map<string, string>();
  const give = (what: string, value: string | number): void => {
    if (given.has(what)) throw words.refusal(`gives the ${what} twice`);
    if (value === '') throw words.refusal(`lacks the ${what}`);
    given.set(what, String(value));
  };
  const numbers: string[] = [];
  let chosen = GO;
  while (words.peek()) {
    const named = takeNamed(words, COMMAND_NAMES);
    const format = named ? undefined : takeFormat(words);
    if (named) give('command', (chosen = named).name);
    else if (format !== undefined) give('format', format);
    else if (words.take(/^(device|dev|device[-_]?id|id)$/)) give('device', takeDevice(words));
    else if (words.take(/^group$/)) give('device', BEFORE_GROUPS + words.integer('a group', 1, 15));
    else if (words.take(/^rate$/)) give('frame rate', words.next());
    else if (/^\d[\d.]*$/.test(words.peek())) numbers.push(words.next());
    else if (/^\d.*(s|sec|[:;].*)$/.test(words.peek())) give('time', words.next());
    else {
      if (/^(list|path)$/.test(words.peek(1))) words.take(/^cue$/);
      const word = words.next();
      const field = FIELD_WORDS.find(([pattern]) => pattern.test(word))?.[1];
      if (!field) throw words.refusal(`is not Show Control: ${quote(word)} is no command, format or number`);
      give(field, words.next());
    }
  }
  const open = chosen.fields.filter((field) => field !== 'time' && !given.has(field));
  if (numbers.length > open.length) throw words.refusal(`has more numbers than ${chosen.name} takes`);
  numbers.forEach((number, index) => give(open[index] ?? '', number));
  return encodeUniversal(
    [SHOW_CONTROL, Number(given.get('format') ?? ALL), chosen.code, ...dataOf(chosen, given, words)],
    Number(given.get('device') ?? ALL),
  );
}

function takeFormat(words: TypedWords): number | undefined {
  if (!words.take(/^format$/)) return takeNamed(words, FORMAT_NAMES);
  if (words.take(/^all$/)) return ALL;
  return takeNamed(words, FORMAT_NAMES) ?? words.integer('a format such as lighting, or a number', 1, ALL);
}

function takeDevice(words: TypedWords): number {
  words.take(/^id$/);
  return words.take(/^all$/) ? ALL : words.integer('a device', 0, ALL);
}

function dataOf(
  { name, fields, needs }: ShowCommand,
  given: ReadonlyMap<string, string>,
  words: TypedWords,
): number[] {
  for (const [, field] of FIELD_WORDS)
    if (given.has(field) && fields.indexOf(field) < 0)
      throw words.refusal(`gives a ${field}, which ${name} does not take`);
  const data: number[] = [];
  const count = Math.max(needs, ...fields.map((field, index) => (given.has(field) ? index + 1 : 0)));
  fields.slice(0, count).forEach((field, index) => {
    const text = given.get(field);
    if (text === undefined)
      throw words.refusal(`lacks the ${field}${field === 'time' ? ', such as "time 5s"' : ''}`);
    if (field === 'time') data.push(...timeBytes(text, given.get('frame rate'), words));
    else if (CUE.indexOf(field) >= 0) {
      if (!/^\d[\d.]*$/.test(text))
        throw words.refusal(`needs a number for the ${field}, not ${quote(text)}`);
      if (CUE.indexOf(fields[index - 1] ?? 'time') >= 0) data.push(0);
      data.push(...asciiOf(text));
    } else {
      const highest = field === 'macro' ? 0x7f : 0x3fff;
      if (!/^\d+$/.test(text) || Number(text) > highest)
        throw words.refusal(`needs a ${field} from 0 to ${highest}, not ${quote(text)}`);
      data.push(...(field === 'macro' ? [Number(text)] : encode14(Number(text))));
    }
  });
  return data;
}

function timeBytes(text: string, rateText: string | undefined, words: TypedWords): MidiBytes {
  const rate = rateText === undefined ? PLAIN_RATE : parseRate(rateText);
  const [, minutes = 0, amount, unit] = /^(?:(\d+):)?(\d+(?:\.\d+)?)(ms|s|sec)?$/.exec(text) ?? [];
  const seconds = 60 * Number(minutes) + Number(amount) / (unit === 'ms' ? 1000 : 1);
  if (seconds >= DAY_SECONDS) throw words.refusal('has a time of a day or more');
  const label =
    amount === undefined
      ? parseTimecode(text, rateText === undefined ? undefined : rate)
      : framesToFineTimecode(secondsToFrames(seconds, rate), rate);
  if (amount === undefined && rateText === undefined && (label.frames > 0 || label.subframes))
    throw new InputError(
      `The time ${text} counts frames. Write their rate after it, as in "25 fps", or write seconds.`,
    );
  return [...encodeTime(label, rate), label.subframes ?? 0];
}

/** The words that `readShowControl` turns into these very bytes, or null if there are none. */
export function showControlWords(message: MidiBytes): string | null {
  const sysex = decodeUniversal(message, [SHOW_CONTROL]);
  const [format = ALL, code, ...data] = sysex?.body ?? [];
  const known = COMMANDS.find((one) => one.code === code);
  if (!sysex || !known) return null;
  const { device } = sysex;
  const words = [known.name];
  let time = '';
  for (const field of known.fields) {
    if (data.length === 0) break;
    if (field === 'time') time = timeWords(data.splice(0, TIME_BYTES));
    else if (CUE.indexOf(field) < 0) words.push(String(decode14(data.splice(0, field === 'macro' ? 1 : 2))));
    else {
      const end = data.indexOf(0);
      const digits = data.splice(0, end < 0 ? data.length : end + 1).filter(Boolean);
      if (field !== 'cue' && known.fields.indexOf('cue') >= 0) words.push(field);
      words.push(digits.map((byte) => String.fromCharCode(byte)).join(''));
    }
  }
  if (time) words.push(time);
  if (device !== ALL)
    words.push(device > BEFORE_GROUPS ? `group ${device - BEFORE_GROUPS}` : `device ${device}`);
  if (format !== ALL) words.push(FORMATS.find(([, one]) => one === format)?.[0] ?? `format ${format}`);
  const text = words.join(' ');
  try {
    return toHex(readShowControl(text)) === toHex(message) ? text : null;
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

function timeWords(bytes: MidiBytes): string {
  const time = decodeTime(bytes);
  if (!time) return '';
  const [{ rate }, subframes = 0] = [time, bytes[4]];
  const seconds = framesToSeconds(timecodeToFrames({ ...time.label, subframes }, rate), rate);
  if (rate === PLAIN_RATE) return `time ${Number(seconds.toFixed(4))}s`;
  const hundredths = subframes ? `.${subframes < 10 ? 0 : ''}${subframes}` : '';
  return `time ${formatTimecode(time.label, rate)}${hundredths} ${rate} fps`;
}
