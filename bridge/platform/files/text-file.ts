import { TextDecoder } from 'node:util';
import { InputError } from '../../../plugin/input-error.ts';
import { readBlocks, readBytes } from './read-file.ts';

export interface DecodedText {
  /** With `\n` for every line end. */
  readonly text: string;
  /** True when it was not Unicode, so that letters beyond ASCII may be wrong. */
  readonly guessed: boolean;
}

const LINE_END = /\r{0,2}\n|\r/g;

const notText = (name: string): InputError =>
  new InputError(`${name} is not a text file. Save it as plain text, in UTF-8.`);

/** UTF-16 without a byte-order mark shows as a zero in every other byte. */
function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (bytes[0] !== 0 && bytes[1] === 0) return 'utf-16le';
  return bytes[0] === 0 && bytes[1] !== 0 ? 'utf-16be' : 'utf-8';
}

/** The one place where text that people saved is decoded. */
export function decodeText(bytes: Uint8Array, name: string): DecodedText {
  let text: string;
  let guessed = false;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, some versions of Node take it for Latin-1, which has no curly quotes or dashes.
    text = new TextDecoder('windows-1252').decode(bytes, { stream: true });
    guessed = true;
  }
  if (text.includes('\0')) throw notText(name);
  // Old Windows tools end a file with Ctrl-Z.
  const ended = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  // `replace` takes 60 bytes for each line, which adds up in a file of a million.
  const plain = ended.includes('\r') ? ended.split(LINE_END).join('\n') : ended;
  return { text: plain.replace(/^\ufeff+/, ''), guessed };
}

/** Text in the encoding and line ends that the user's editor gave a file. */
export function encodeLike(original: Uint8Array, text: string): Buffer {
  const encoding = encodingOf(original);
  const was = new TextDecoder(encoding, { ignoreBOM: true }).decode(original);
  const styled =
    (was.startsWith('\ufeff') ? '\ufeff' : '') +
    (was.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text);
  const bytes = Buffer.from(styled, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

export function readText(path: string, maxMegabytes: number): DecodedText {
  return decodeText(readBytes(path, maxMegabytes), path);
}

/** No line of ours is longer, and it bounds the memory that a wrong file takes. */
const LONGEST_LINE = 1 << 20;

/** The lines of a file too long to hold, a few at a time. Letters that are not Unicode are lost. */
export function* readLines(path: string): Generator<string[]> {
  let decoder: TextDecoder | undefined;
  let rest = '';
  for (const block of readBlocks(path)) {
    const text = rest + (decoder ??= new TextDecoder(encodingOf(block))).decode(block, { stream: true });
    if (text.includes('\0')) throw notText(path);
    // A return at the end may be the first half of a line end.
    const whole = text.length - (/\r{1,2}$/.exec(text.slice(-2))?.[0].length ?? 0);
    const lines = text.slice(0, whole).split(text.includes('\r') ? LINE_END : '\n');
    rest = (lines.pop() ?? '') + text.slice(whole);
    if (rest.length > LONGEST_LINE)
      throw new InputError(`${path} has a line over the limit of 1 MB. Check that it is the right file.`);
    yield lines;
  }
  yield [rest.replace('\x1a', '')];
}
