// OSC messages as people type them: an address and its arguments, one message to a line.
import { InputError, quote } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { encodeOsc } from '../../connectors/osc/osc-codec.ts';
import type { Warn } from './columns.ts';
import { readOscArgument } from './osc-argument.ts';

/** The marks that may close each opening one. */
const QUOTES: Readonly<Record<string, string>> = {
  '"': '"“”',
  '“': '”“"',
  '”': '”"',
  '„': '“”"',
  '«': '»',
  '»': '«»',
  '‹': '›',
  '›': '‹›',
  '‟': '”"',
  '″': '″',
  '‘': '’',
  '’': '’',
  '‚': '‘’',
  "'": "'",
  '「': '」',
  '『': '』',
  '《': '》',
  '〝': '〞〟',
  '＂': '＂',
};

/** Autocorrect may change only one of a pair of single quotes. These close a text that its own mark does not. */
const MIXED_QUOTES: Readonly<Record<string, string>> = { '‘': "'", '‚': "'", "'": '’' };

interface Word {
  readonly text: string;
  readonly quoted: boolean;
  /** The index in the cell just past this word. */
  readonly end: number;
}

export function readOscCell(cell: string, warn: Warn): MidiBytes[] {
  if (cell.includes('\0')) throw new InputError('OSC cannot carry a zero byte. Remove it.');
  const lines: Word[][] = [[]];
  for (let at = 0; at < cell.length;) {
    const word = /\s/.test(cell.charAt(at)) ? null : wordAt(cell, at);
    if (word) lines.at(-1)?.push(word);
    else if (cell[at] === '\n') lines.push([]);
    at = word?.end ?? at + 1;
  }
  return lines.flatMap(([address, ...words]) => {
    if (!address) return [];
    if (!address.text.startsWith('/'))
      throw new InputError(
        `${quote(address.text)} is not an OSC address. Write the address and its arguments, as in /cue/5/start 1.`,
      );
    warnOfDoubts(address.text, words, cell, warn);
    const typed = words.map(({ text, quoted }) =>
      quoted ? (['s', text] as const) : readOscArgument(text, warn),
    );
    const [types, args] = [typed.map(([type]) => type).join(''), typed.map(([, value]) => value)];
    return [[...encodeOsc({ address: address.text, types, args })]];
  });
}

function wordAt(cell: string, at: number): Word {
  const enclosed = quotedAt(cell, at, QUOTES) ?? quotedAt(cell, at, MIXED_QUOTES) ?? jsonAt(cell, at);
  if (enclosed) return enclosed;
  const [text = ''] = cell.slice(at).split(/\s/, 1);
  const end = at + text.length;
  const opens = /^["“„«]/.test(text);
  const splits = text.split('"').length % 2 === 0 && cell.slice(end).split('\n', 1)[0]?.includes('"');
  if (opens || splits)
    throw new InputError(
      `The quotation marks from ${quote(text)} on do not pair up. Put the whole text in quotes, and write \\" for a quote inside it.`,
    );
  return { text, quoted: false, end };
}

/** A backslash counts only before the quote, so that Windows paths stay whole. */
function quotedAt(cell: string, at: number, quotes: typeof QUOTES): Word | undefined {
  const open = cell.charAt(at);
  const closers = quotes[open];
  if (closers === undefined) return undefined;
  const ends: number[] = [];
  for (let end = at + 1; end < cell.length; end++)
    if (closers.includes(cell.charAt(end)) && !cell.charAt(end + 1).trim()) ends.push(end);
  // A path may end in a backslash, and is then followed by nothing that could close it.
  const closing = ends.find((end) => cell[end - 1] !== '\\');
  const escaped = ends.filter((end) => end < (closing ?? Infinity));
  const inner = (end: number): string => cell.slice(at + 1, end);
  const end = closing !== undefined && !/\\"\s+["/]/.test(inner(closing)) ? closing : escaped[0];
  if (end === undefined || (/['’]/.test(open) && inner(end).includes('\n'))) return undefined;
  const spaced = /[«‹]/.test(open) ? inner(end).trim() : inner(end);
  return { text: spaced.replaceAll(`\\${open}`, open), quoted: true, end: end + 1 };
}

/** JSON needs no quotes of ours. */
function jsonAt(cell: string, at: number): Word | undefined {
  if (!/[[{]/.test(cell.charAt(at))) return undefined;
  for (const { index } of cell.slice(at).matchAll(/[\]}](?!\S)/g)) {
    const text = cell.slice(at, at + index + 1);
    try {
      JSON.parse(text);
      return { text, quoted: true, end: at + text.length };
    } catch {
      // The JSON may end at a later bracket.
    }
  }
  return undefined;
}

/** What autocorrect or a locale may have done to a line, and that cannot be undone for certain. */
function warnOfDoubts(address: string, words: readonly Word[], cell: string, warn: Warn): void {
  const mark = /[‐-―−…\p{Cf}]/u.exec(address)?.[0];
  if (mark)
    warn(
      `the address ${quote(address)} has a dash or another mark that autocorrect puts in. It is sent as it is. Type it again if it should be plain.`,
    );
  words.forEach(({ text, quoted, end }, index) => {
    const next = words[index + 1];
    if (quoted || !next || next.quoted) return;
    const isSpacedNumber =
      /\d$/.test(text) && /^[\u00a0\u2009\u202f]\d{3}(?!\d)/.test(cell.slice(end, end + 5));
    if (isSpacedNumber || (/^[‐-―−]$/.test(text) && /^\d/.test(next.text)))
      warn(`${text} ${next.text} is sent as two arguments. If it is one number, remove the space.`);
  });
}
