// The ways in which people, DAWs and spreadsheets write a place in a song.
import { InputError, quote } from '../input-error.ts';
import type { Beats, Seconds } from './units.ts';

/** What a text says, before a rate or a meter is known. `ambiguity` is another reading that the writer may have meant. */
export type TypedPosition = { readonly ambiguity?: string } & (
  | { readonly form: 'timecode'; readonly label: string }
  | { readonly form: 'seconds'; readonly seconds: Seconds; readonly hasHours?: boolean }
  | { readonly form: 'beats'; readonly beats: Beats }
  /** `quarters` are quarter notes past the beat. */
  | { readonly form: 'bar'; readonly bar: number; readonly beat: number; readonly quarters: number }
);

const LONGEST_TEXT = 40;
const PRO_TOOLS_TICKS = 960;
const LOGIC_TICKS = 240;

/** Full-width signs, other languages' dashes and quotes, and decimal commas, as ASCII has them. */
export function plainNumbers(text: string): string {
  // Most text needs nothing, and a long list has a hundred thousand cells.
  if (/^[\w .:;|+-]*$/.test(text)) return text.trim();
  return text
    .normalize('NFKC')
    .replace(/[‐-―−]/g, '-')
    .replace(/[¦∣│]/g, '|')
    .replace(/^[\s"'“”„‘’‚«»‹›]+|[\s"'“”„‘’‚«»‹›]+$/g, '')
    .replace(/(\d),(\d)/g, '$1.$2');
}

export function readTypedPosition(typed: string): TypedPosition {
  const text = typed.length > LONGEST_TEXT ? '' : plainNumbers(typed).toLowerCase();
  const position = readAmount(text) ?? readBars(text) ?? readTime(text, /,\d+\s*$/.test(typed));
  if (position) return position;
  throw new InputError(`${quote(typed)} is not a position. ${adviceOn(text)}`);
}

function readAmount(text: string): TypedPosition | null {
  const [, amount, unit] = /^(-?(?:\d+(?:\.\d*)?|\.\d+)) *(s|sec|ms|b)$/.exec(text) ?? [];
  if (unit === undefined) return null;
  return unit === 'b'
    ? { form: 'beats', beats: Number(amount) }
    : { form: 'seconds', seconds: Number(amount) / (unit === 'ms' ? 1000 : 1) };
}

function readBars(text: string): TypedPosition | null {
  const at = (match: RegExpExecArray, quarters: number, ambiguity?: string): TypedPosition => ({
    form: 'bar',
    bar: Number(match[1]),
    beat: Number(match[2]),
    quarters,
    ambiguity,
  });
  const ours = /^(\d+) *\| *(\d+(?:\.\d+)?)$/.exec(text);
  if (ours) return at(ours, 0);
  const proTools = /^(\d+) *\| *(\d+) *\| *(\d{1,3})$/.exec(text);
  if (proTools) return at(proTools, Number(proTools[3]) / PRO_TOOLS_TICKS);
  const logic = /^(\d+) +(\d+) +([1-9]) +([1-9]\d{0,2})$/.exec(text);
  if (logic) return at(logic, (Number(logic[3]) - 1 + (Number(logic[4]) - 1) / LOGIC_TICKS) / 4);
  // REAPER counts hundredths of a beat.
  const reaper = /^(\d+)\.([1-9]\d?\.\d\d)$/.exec(text);
  if (reaper) return at(reaper, 0);
  // Timecode has two digits in its third field, and fewer than three in its first.
  const dotted =
    /^(\d+)\. *([1-9]\d?)\. *([1-9])(?:\. *(\d{1,2}))?$/.exec(text) ??
    /^(\d{3,})\.(\d\d)\.(0[1-9])\.(\d\d)$/.exec(text);
  if (!dotted) return null;
  const part = Number(dotted[4] ?? 0);
  const ambiguity = `DAWs divide a sixteenth in different ways. ${quote(text)} is read with ${part} hundredths of one.`;
  return at(dotted, (Number(dotted[3]) - 1 + part / 100) / 4, part > 0 ? ambiguity : undefined);
}

/** `comma` is whether the last field came after a decimal comma, which no timecode has. */
function readTime(text: string, comma: boolean): TypedPosition | null {
  const [, sign, hours, minutes, seconds, fraction] =
    /^(-?)(?:(\d+):)?(\d+):([0-5]\d)(?:\.(\d+))?$/.exec(text) ?? [];
  const isTimecode = hours !== undefined && fraction?.length === 2 && !comma;
  const isClock = hours === undefined || (fraction !== undefined && Number(minutes) < 60);
  if (seconds !== undefined && !isTimecode && isClock) {
    const size = Number(hours ?? 0) * 3600 + Number(minutes) * 60 + Number(`${seconds}.${fraction ?? 0}`);
    return { form: 'seconds', seconds: sign ? -size : size, hasHours: hours !== undefined };
  }
  if (!/^\d+([:;.]\d+){3,4}$/.test(text)) return null;
  const ambiguity = `${quote(text)} is read as timecode, with ${fraction ?? ''} frames. For a fraction of a second, write three digits.`;
  return {
    form: 'timecode',
    label: text,
    ambiguity: isTimecode && hours.length === 1 ? ambiguity : undefined,
  };
}

function adviceOn(text: string): string {
  if (/\d *[ap]\.?m\.?$|^\d+[/-]\d+[/-]\d+/.test(text))
    return 'A spreadsheet has taken it for a date or a time of day. Format the column as text, and type it again.';
  if (/^\d+:\d+:\d+$/.test(text))
    return `It could be hours:minutes:seconds or minutes:seconds:frames. Write ${text}:00 or 00:${text}. In a spreadsheet, format the column as text.`;
  if (/^-?[\d.]+$/.test(text) && !isNaN(Number(text)))
    return `Say what it counts: ${text}s for seconds, or ${text}b for quarter notes. Write a bar and beat as 5|1.`;
  return 'Write a timecode (01:00:00:00), a time (1:30.5 or 90.5s), quarter notes from zero (17.25b) or bar|beat (5|1).';
}
