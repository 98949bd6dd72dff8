import { InputError } from '../../../plugin/input-error.ts';
import { readBytes } from './read-file.ts';

export interface DecodedText {
  /** With `\n` for every line end. */
  readonly text: string;
  /** True when it was not Unicode, so that letters beyond ASCII may be wrong. */
  readonly guessed: boolean;
}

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
  if (text.includes('\0'))
    throw new InputError(`${name} is not a text file. Save it as plain text, in UTF-8.`);
  // Old Windows tools end a file with Ctrl-Z.
  const ended = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  return { text: ended.replace(/\r{0,2}\n|\r/g, '\n').replace(/^\ufeff+/, ''), guessed };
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
