// MIDI messages as people type them, in words or in hex, and the words for given bytes.
//   PC 5 ch 2      CC 7 100      bank 2 1      note 60 100      note off 60      bend -200      pressure 64
//   MSC GO 12.5    F0 7E 7F 09 01 F7
// Programs count from 1 to 128 and channels from 1 to 16, as gear shows them. All other numbers are as on the wire.
import { InputError, quote } from '../input-error.ts';
import { decode14, encode14, fromHex, toHex, type MidiBytes } from './bytes.ts';
import { readShowControl, showControlWords } from './show-control.ts';
import { MidiStreamParser } from './stream-parser.ts';
import { TypedWords } from './typed-words.ts';

const NOTE_OFF = 0x80;
const NOTE_ON = 0x90;
const CONTROL_CHANGE = 0xb0;
export const PROGRAM_CHANGE = 0xc0;
const PRESSURE = 0xd0;
const BEND = 0xe0;

const BANK_CONTROLLERS = [0, 32];
const BEND_CENTRE = 0x2000;
const FULL_VELOCITY = 127;

const ADVICE =
  'Write words, as in PC 5, CC 7 100 ch 2 or note 60 100, or whole MIDI messages in hex, as in 90 3C 7F.';

export interface MidiWordOptions {
  /** From 1, for messages in words that name no channel. It is 1 by default. */
  readonly channel?: number;
  /** Told of a text that its writer may have meant otherwise. */
  readonly warn?: (text: string) => void;
}

/** The messages of a text, which may hold several: on lines of their own, or after a comma or a semicolon. */
export function readMidiWords(text: string, options: MidiWordOptions = {}): MidiBytes[] {
  const lines = text
    .normalize('NFKC')
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  const worded: Worded[] = [];
  const inHex = lines.map(readHex);
  const allHex = inHex.every(Boolean);
  lines.forEach((line, index) => {
    // CC is also a byte in hex, and lists have been stored that mean it so. Beside other words, it is the word.
    const mayBeWords = /^cc\s+\d+[\s,]+\d+([\s,]+cc\s+\d+[\s,]+\d+)*$/i.test(line);
    const hex = mayBeWords && !allHex ? null : inHex[index];
    if (hex && mayBeWords)
      options.warn?.(
        `${quote(line)} is read as hex, and changes programs on channel 13. For a controller, add its channel: ${quote(`${line} ch ${options.channel ?? 1}`)}.`,
      );
    worded.push(...(hex ? [asWritten(hex)] : readLine(line, options.warn)));
  });
  return messagesOf(worded, options);
}

/** A program column's cell: a number such as `5` or `5 ch 2`, or any words that hold a program change. */
export function readProgram(text: string, options: MidiWordOptions = {}): MidiBytes[] {
  const all: Worded[] = [];
  for (const line of text.normalize('NFKC').split('\n')) {
    // A spreadsheet may have given the number a decimal.
    const worded = line
      .trim()
      .replace(/^(\d+)[.,]0+\b/, '$1')
      .replace(/(^|; *)(?=\d)/g, '$1PC ');
    if (!worded) continue;
    if (!/pc|prog|pgm|bank/i.test(worded)) throw notAProgram(text);
    all.push(...readLine(worded, options.warn));
  }
  const messages = messagesOf(all, options);
  if (messages.some(([status = 0]) => (status & 0xf0) === PROGRAM_CHANGE)) return messages;
  throw notAProgram(text);
}

const notAProgram = (text: string): InputError =>
  new InputError(`${quote(text)} is not a program. Write a number from 1 to 128, as in 5 or 5 ch 2.`);

function readHex(text: string): MidiBytes[] | null {
  if (/[g-wyz]/i.test(text)) return null;
  const bytes = fromHex(text.replace(/0x|,/gi, ' '));
  if (!bytes) return null;
  const parser = new MidiStreamParser();
  const messages = parser.push(bytes);
  return messages.length > 0 && parser.droppedBytes === 0 && !parser.inMessage ? messages : null;
}

/** A message whose channel may yet come from the words around it. */
interface Worded {
  /** `none` is hex or Show Control, which takes no channel. */
  readonly word: 'program' | 'bank' | 'other' | 'none';
  /** For words, with 0 in the channel's bits. */
  readonly messages: readonly MidiBytes[];
  channel?: number;
}

const asWritten = (messages: readonly MidiBytes[]): Worded => ({ word: 'none', messages });

function messagesOf(worded: Worded[], { channel = 1 }: MidiWordOptions): MidiBytes[] {
  pairBanks(worded);
  const messages: MidiBytes[] = [];
  for (const one of worded)
    if (one.word === 'none') messages.push(...one.messages);
    else
      for (const [status = 0, ...data] of one.messages)
        messages.push([status + (one.channel ?? channel) - 1, ...data]);
  return messages;
}

const CHANNEL_WORD = /^(ch|chan|channel)$/;
const EACH_CHANNEL_WORD = /(?<![a-z])ch(?:an(?:nel)?)?(?![a-z])/;

/** A semicolon ends a message, unless it is a drop-frame timecode's. */
const SEMICOLON = /;(?!\d\d(?:\.\d\d)? +[\d.]+df)/i;

/** A comma ends one if a message follows it, in words or in hex. It may also stand between a message's numbers. */
const COMMA_BEFORE_MESSAGE =
  /,(?=\s*(?:pc|cc|pgm|prog|control|bank|note|bend|pitch|pressure|aftertouch|msc|(?:0x)?(?:[a-f][\da-f]\b|[89][\da-f] +\w\w +\w\w)))/i;

/** A line may mix words, hex and Show Control. Words that follow each other are read together, for their channels. */
function readLine(line: string, warn: MidiWordOptions['warn']): Worded[] {
  const messages: Worded[] = [];
  const lead: ChannelLead = {};
  let run: string[] = [];
  const endRun = (): void => {
    if (run.length > 0) messages.push(...readWords(run.join(', '), lead, warn));
    run = [];
  };
  for (const sentence of line.split(SEMICOLON))
    for (const piece of sentence.split(COMMA_BEFORE_MESSAGE)) {
      const part = piece.trim();
      const whole = /^msc\b/i.test(part) ? [readShowControl(part)] : /^cc/i.test(part) ? null : readHex(part);
      if (whole) {
        endRun();
        messages.push(asWritten(whole));
      } else if (part) run.push(part);
    }
  endRun();
  if (messages.length === 0) throw new InputError(`${quote(line)} holds no message. ${ADVICE}`);
  return messages;
}

/** One spelling for each word and sign. */
function plainWords(text: string): string {
  if (!/[^a-z\d ,]|change|note.?o|pitch|on ch|and|then/.test(text)) return text;
  return text
    .replace(/[‐-―−]/g, '-')
    .replace(/♯/g, '#')
    .replace(/♭/g, 'b')
    .replace(/(prog(?:ram(?:me)?)?|control(?:ler)?)[ _-]?change/g, '$1')
    .replace(/note[ _-]?(on|off)/g, 'note $1')
    .replace(/pitch[ _-]?bend/g, 'bend')
    .replace(/([a-z]{2})(?:\.|\s*#)/g, '$1 ')
    .replace(/\bon (?=ch)|(?:[+&]|\band\b|\bthen\b) ?(?=[a-z])/g, ' ');
}

/** A channel that is named before its messages. It holds until the next such, or the line's end. */
interface ChannelLead {
  channel?: number;
}

function readWords(text: string, lead: ChannelLead, warn: MidiWordOptions['warn']): Worded[] {
  const plain = plainWords(text.toLowerCase());
  const words = new TypedWords(
    plain.match(/[a-g][#b]?-?\d\b|[a-z]+|[+-]?\d[\d.]*|[^\s,:=/()]/g) ?? [],
    text,
    ADVICE,
  );
  const worded: Worded[] = [];
  // The signs around a channel tell whose it is: "ch 2: PC 5" or "PC 5 ch 2, …". Without them, the line's first does.
  const around = plain.split(EACH_CHANNEL_WORD);
  let channels = 0;
  let lastIsNamed = false;
  while (words.peek()) {
    if (!words.take(CHANNEL_WORD)) {
      worded.push({ ...readMessage(words, warn), channel: lead.channel });
      lastIsNamed = false;
      continue;
    }
    const named = words.integer('a channel', 1, 16);
    const last = worded[worded.length - 1];
    const [before = '', after = ''] = around.slice(channels, ++channels + 1);
    const endsMessage = /\d[\s(]*$/.test(before) && /^[\s:=]*\d+[\s)]*,/.test(after);
    const leads = !last || /^[\s:=]*\d+\s*:/.test(after) || (lead.channel !== undefined && !endsMessage);
    if (leads && words.peek()) lead.channel = named;
    else if (last && !lastIsNamed && !/:\s*$/.test(after)) [last.channel, lastIsNamed] = [named, true];
    else throw words.refusal('has a channel that belongs to no message');
  }
  if (worded.length === 0) throw words.refusal('holds no message');
  return worded;
}

/** A bank and the program beside it are one choice: they share a channel, and gear needs the bank first. */
function pairBanks(worded: Worded[]): void {
  for (let index = 0; index + 1 < worded.length; index++) {
    const pair = worded.slice(index, index + 2);
    const [bank, program] = (['bank', 'program'] as const).map((word) =>
      pair.find((one) => one.word === word),
    );
    if (!bank || !program) continue;
    if (bank.channel !== undefined && program.channel !== undefined && bank.channel !== program.channel)
      continue;
    // In "PC 1, bank 2, PC 5", the bank is the second program's.
    const banksLead = worded[index + 2]?.word === 'program' && worded[index + 3]?.word !== 'bank';
    if (pair[0] === program && banksLead) continue;
    bank.channel = program.channel ??= bank.channel;
    worded.splice(index++, 2, bank, program);
  }
}

function readMessage(words: TypedWords, warn: MidiWordOptions['warn']): Omit<Worded, 'channel'> {
  const data = (what: string): number => words.integer(what, 0, 0x7f);
  const other = (...message: number[]): Worded => ({ word: 'other', messages: [message] });
  const hasNumber = (): boolean => /^\d/.test(words.peek());
  if (words.take(/^(pc|prog|pgm|program(me)?)$/))
    return { word: 'program', messages: [[PROGRAM_CHANGE, words.integer('a program', 1, 128) - 1]] };
  if (words.take(/^(cc|control(ler)?)$/)) {
    const controller = data('a controller');
    words.take(/^val(ue)?$/);
    return other(CONTROL_CHANGE, controller, data('a value'));
  }
  if (words.take(/^bank$/)) {
    words.take(/^select$/);
    words.take(/^msb$/);
    const high = words.peek() === 'lsb' ? undefined : data("a bank's MSB");
    const low = words.take(/^lsb$/) || hasNumber() ? data("a bank's LSB") : undefined;
    const messages = [high, low].map((value, index) => [
      CONTROL_CHANGE,
      BANK_CONTROLLERS[index] ?? 0,
      value ?? -1,
    ]);
    return { word: 'bank', messages: messages.filter(([, , value]) => value !== -1) };
  }
  if (words.take(/^note$/)) {
    const off = !words.take(/^on$/) && words.take(/^off$/);
    const note = readNote(words, warn);
    const velocity = words.take(/^(v|vel|velocity)$/) || hasNumber() ? data('a velocity') : undefined;
    return other(off ? NOTE_OFF : NOTE_ON, note, velocity ?? (off ? 0 : FULL_VELOCITY));
  }
  if (words.take(/^(pressure|aftertouch)$/)) return other(PRESSURE, data('a pressure'));
  if (words.take(/^bend$/))
    return other(BEND, ...encode14(BEND_CENTRE + words.integer('a bend', -BEND_CENTRE, BEND_CENTRE - 1)));
  throw words.refusal('is not whole MIDI messages');
}

function readNote(words: TypedWords, warn: MidiWordOptions['warn']): number {
  const [name, letter, sign, octave] = /^([a-g])([#b]?)(-?\d)$/.exec(words.peek()) ?? [];
  if (name === undefined || letter === undefined) return words.integer('a note', 0, 0x7f);
  words.next();
  const note =
    'c.d.ef.g.a.b'.indexOf(letter) + (sign === '#' ? 1 : sign ? -1 : 0) + 12 * (Number(octave) + 1);
  const shown = letter.toUpperCase() + name.slice(1);
  if (note < 0 || note > 0x7f) throw words.refusal(`needs a note from C-1 to G9, not ${shown}`);
  warn?.(
    `${shown} is sent as note ${note}, with middle C as C4. Some gear calls that C3. To be sure, write the number.`,
  );
  return note;
}

/** One message in the words that `readMidiWords` turns into the same bytes. It is in hex if it has no words. */
export function midiWords(message: MidiBytes): string {
  const showControl = showControlWords(message);
  if (showControl !== null) return `MSC ${showControl}`;
  const words = channelMessageWords(message);
  if (words === null) return toHex(message);
  const channel = ((message[0] ?? 0) & 0x0f) + 1;
  return channel === 1 && !readHex(words) ? words : `${words} ch ${channel}`;
}

function channelMessageWords([status = 0, first = 0, second = 0]: MidiBytes): string | null {
  switch (status & 0xf0) {
    case NOTE_OFF:
      return `note off ${first}${second > 0 ? ` ${second}` : ''}`;
    case NOTE_ON:
      return `note ${first} ${second}`;
    case CONTROL_CHANGE:
      return `CC ${first} ${second}`;
    case PROGRAM_CHANGE:
      return `PC ${first + 1}`;
    case PRESSURE:
      return `pressure ${first}`;
    case BEND:
      return `bend ${decode14([first, second]) - BEND_CENTRE}`;
    default:
      return null;
  }
}
