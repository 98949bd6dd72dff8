// Tells a heading such as "ACT ONE" from a cue whose position is missing or mistyped.
import { quote } from '../../../plugin/input-error.ts';
import { ACTIONS } from './column-titles.ts';
import type { Column, TableRow, Warn } from './columns.ts';
import { looksLikePosition } from './list-position.ts';

const SECTION_WORD =
  /^[^\p{L}\d]*(?:(?:end of|first|second|third|1st|2nd|3rd|\d\.) )?(?:act|acte|akt|acto|atto|scene|scène|szene|escena|part|teil|section|half|set|song|reel|interval|intermission|entr['’]?acte|pause|prologue|epilogue|overture|finale|encores?|(?:pre|post)[ -]?show)(?!\p{L})/iu;

/** A rule of dashes, `== Storm ==`, or `[Storm]`. */
const DECORATED = /^(?:[-–—=*_~]{2}|\[)/;

/** Begins with a word, or with its number in a running order: "The Storm", "2. The Storm". */
const WORDED = /^[^\p{L}\d]*(?:\d{1,3}[.)] +)?(?:\p{L}{2}|\p{Lo})|^\P{Alphabetic}*$(?<!\d.*)/u;

/** What people write in place of a position that they do not know yet. */
const PLACEHOLDER = /^(?:tb[acd]|n\/?a|x+|\?+|-)$/i;

/**
 * Whether a row holds no cue: a heading, or a note by itself. A row with an action is always a cue. Where the row might
 * be a cue that lacks its position, it is skipped with a warning, or left to be refused.
 */
export function isSectionRow(
  { cells, origin }: TableRow,
  columns: readonly (Column | undefined)[],
  warn: Warn,
): boolean {
  const position = cells[columns.indexOf('position')]?.trim() ?? '';
  if (/^\d+([:;|]|[.,]\d|s$)/.test(position)) return false;
  const filled = columns.flatMap((column, index) => {
    const text = cells[index]?.trim().slice(0, 200);
    return text ? [{ column, text }] : [];
  });
  const acts = (column?: Column): boolean =>
    column !== undefined && column !== 'position' && column !== 'name' && column !== 'notes';
  // Some programs save a merged cell's text in every cell that it covers.
  const merged = filled.length > 2 && filled.every(({ text }) => text === filled[0]?.text);
  const [first, second] = merged ? filled.slice(0, 1) : filled;
  if (!first) return true;
  if (!merged && filled.some(({ column }) => acts(column))) return false;

  if (/^#\D/.test(first.text)) return true;
  const { column, text } = filled.find((cell) => cell.column === 'position') ?? first;
  const skipDoubtful = (): true => {
    warn(`${origin}: ${quote(text)} is skipped as a heading. If it is a cue, give it a position.`);
    return true;
  };
  if (SECTION_WORD.test(text)) return second || /[:|]\d/.test(text) ? skipDoubtful() : true;
  if (second) return false;
  if (column === 'notes') return true;
  if (column === undefined) return /^\d+$/.test(text) || !looksLikePosition(text);
  if (column === 'position') {
    if (looksLikePosition(text) || PLACEHOLDER.test(text) || !WORDED.test(text)) return false;
    return /\d/.test(text) ? skipDoubtful() : true;
  }
  if (DECORATED.test(text)) return true;
  // In a list of markers, every cue is a name alone.
  const standsOut =
    /^\P{Ll}*\p{Lu}\P{Ll}*$/u.test(text) || columns.some((one) => one && ACTIONS.includes(one));
  return standsOut && !looksLikePosition(text) && skipDoubtful();
}
