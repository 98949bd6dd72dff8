// From a table of cells, however it was stored, to rows of cues.
import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { columnOf, countsSeconds, readTitles } from './column-titles.ts';
import type { Column, PlacedRow, Row, Warn } from './columns.ts';

export interface TableRow {
  readonly cells: readonly string[];
  readonly origin: string;
}

/** The header may come after a title and any number of empty rows. */
const HEADER_WITHIN_ROWS = 20;

/** What a spreadsheet shows for a broken formula, in any language, or in too narrow a column. */
const BROKEN_CELL = /^(#[¡¿]?[\p{Lu}\p{Lo}\d/_.]+\s?[!?]|#\p{Lu}\/\p{Lu}|#NV|#{3,}|Err(or)?:\d{3})$/u;

/** A spreadsheet would run these as formulas. An apostrophe in front keeps them text, and is dropped on reading. */
export const FORMULA = /^'*\s*[=+\-@＝＋－＠]|^'*[\t\r]/;

/** Of some rows of titles, the one that names the most of our columns, since a title may name one by chance. */
export function bestHeader<Candidate extends { readonly cells: readonly string[] }>(
  candidates: readonly Candidate[],
  perRow = 1,
): Candidate | undefined {
  return candidates
    .slice(0, HEADER_WITHIN_ROWS * perRow)
    .map((candidate) => ({ candidate, columns: new Set(candidate.cells.map(columnOf).filter(Boolean)) }))
    .filter(({ columns }) => columns.has('position'))
    .sort((a, b) => b.columns.size - a.columns.size)[0]?.candidate;
}

export function noHeader(path: string): InputError {
  return new InputError(
    `${path} has no header with a "position" column. Begin it with a row such as: position,name,midi`,
  );
}

export function tableRows(header: TableRow, body: readonly TableRow[], warn: Warn): PlacedRow[] {
  if (body.length > 2 * MAX_EVENTS)
    throw new InputError(`${header.origin}: there are more than ${2 * MAX_EVENTS} rows. Split the list.`);
  const columns = readTitles(header.cells, header.origin, warn);
  const inSeconds = countsSeconds(header.cells[columns.indexOf('position')] ?? '');
  return body.flatMap(({ cells, origin }) => {
    if (!cells.some(Boolean) || (columns[0] === 'position' && isComment({ cells, origin }, columns, warn)))
      return [];
    if (cells.slice(columns.length).some(Boolean))
      throw new InputError(
        `${origin}: there are more cells than columns. Put text that holds the separator, or a decimal comma, in quotes.`,
      );
    const row: Row = {};
    columns.forEach((column, index) => {
      const cell = cells[index] ?? '';
      if (!column || cell === '') return;
      if (BROKEN_CELL.test(cell)) noteBroken(cell, column, origin, warn);
      const text = cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
      row[column] = row[column] === undefined ? text : `${row[column]}\n${text}`;
    });
    // With three decimals or more, a bare number is no bar and beat.
    const bare = inSeconds ? /^-?\d*[.,]?\d+$/ : /^-?\d+[.,]\d{3,}$/;
    if (bare.test(row.position ?? '')) row.position = `${row.position ?? ''}s`;
    return [{ row, origin }];
  });
}

function noteBroken(cell: string, column: Column, origin: string, warn: Warn): void {
  const text = `${origin}, ${column}: ${quote(cell)} is a spreadsheet's error. Mend the formula, or widen the column.`;
  if (column === 'name') warn(text);
  else if (column !== 'notes') throw new InputError(text);
}

/** A cue is put out of use by a # before its position. */
function isComment(
  { cells, origin }: TableRow,
  columns: readonly (Column | undefined)[],
  warn: Warn,
): boolean {
  const [first = ''] = cells;
  const holdsCue = cells.some((cell, index) => index > 0 && cell !== '' && columns[index]);
  if (!first.startsWith('#') || (BROKEN_CELL.test(first) && holdsCue)) return false;
  if (
    (holdsCue && /^#[^\s\d\p{Ll}][^\p{Ll}]*$/u.test(first)) ||
    (BROKEN_CELL.test(first) && !first.endsWith('#'))
  )
    warn(
      `${origin}: this row is skipped as a comment. If ${quote(first)} is a spreadsheet's error, mend the formula.`,
    );
  return true;
}
