// From a table of cells, however it was stored, to rows of cues.
import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { plainCellNumber } from './cell-number.ts';
import { channelOfTitle, columnOf, isWeakTitle, readTitles } from './column-titles.ts';
import { isLenient, type Column, type PlacedRow, type Row, type TableRow, type Warn } from './columns.ts';
import { eosRows, isEosHeader } from './eos-events.ts';
import { positionReader, ratesAbove } from './position-cells.ts';
import { isSectionRow } from './section-rows.ts';

/** The header may come after a title and any number of empty rows. */
export const HEADER_WITHIN_ROWS = 20;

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
    .map((candidate) => ({ candidate, score: headerScore(candidate.cells) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score)[0]?.candidate;
}

/** Zero without a position column. Weak titles only settle a tie, and count for nothing beside a number. */
function headerScore(titles: readonly string[]): number {
  const weakWeight = titles.some((title) => /^\s*\d/.test(title)) ? 0 : 0.1;
  const weights = new Map<Column, number>();
  for (const title of titles) {
    const column = columnOf(title);
    const weight = column && isWeakTitle(title, column) ? weakWeight : 1;
    if (column && weight > (weights.get(column) ?? 0)) weights.set(column, weight);
  }
  return weights.has('position') ? [...weights.values()].reduce((sum, weight) => sum + weight) : 0;
}

export function noHeader(path: string): InputError {
  return new InputError(
    `${path} has no header with a "position" column. Begin it with a row such as: position,name,midi`,
  );
}

/** `above` are the lines before the header, which may state the list's frame rate or sample rate. */
export function tableRows(
  header: TableRow,
  body: readonly TableRow[],
  warn: Warn,
  above: readonly string[] = [],
): PlacedRow[] {
  if (body.length > 2 * MAX_EVENTS)
    throw new InputError(`${header.origin}: there are more than ${2 * MAX_EVENTS} rows. Split the list.`);
  if (isEosHeader(header)) return eosRows(header, body, ratesAbove(above, header.origin, warn), warn);
  const columns = readTitles(header.cells, header.origin, warn).map((column, index) =>
    column && isLenient(column) && holdsOnlyWords(header, body, index, warn) ? undefined : column,
  );
  const channels = header.cells.map(channelOfTitle);
  const withPosition = positionReader(header, columns, body, above, warn);
  return body.flatMap((from) => {
    const { cells, origin } = from;
    if (!cells.some(Boolean) || (columns[0] === 'position' && isComment(from, columns, warn))) return [];
    if (cells.slice(columns.length).some(Boolean))
      throw new InputError(
        `${origin}: there are more cells than columns. Put text that holds the separator, or a decimal comma, in quotes.`,
      );
    // A long list may repeat its header under each heading.
    if (header.cells.every((title, index) => title === (cells[index] ?? ''))) return [];
    const row: Row = {};
    columns.forEach((column, index) => {
      const cell = cells[index] ?? '';
      if (!column || cell === '') return;
      if (BROKEN_CELL.test(cell)) noteBroken(cell, column, origin, warn);
      let text = cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
      if (isLenient(column)) text = plainCellNumber(text);
      if (channels[index] && /\d/.test(text) && !/ch/i.test(text)) text += ` ch ${channels[index]}`;
      row[column] = row[column] === undefined ? text : `${row[column]}\n${text}`;
    });
    const placed = withPosition(row, from);
    const isPlacedElsewhere = placed.row.position !== (row.position ?? '') || placed.otherPositions?.length;
    return !isPlacedElsewhere && isSectionRow(from, columns, warn) ? [] : [placed];
  });
}

/** A column such as "Tempo" with no number in it is the user's own. It gets one warning, not one for each row. */
function holdsOnlyWords(header: TableRow, body: readonly TableRow[], index: number, warn: Warn): boolean {
  const isOwn =
    body.some(({ cells }) => /\p{L}/u.test(cells[index] ?? '')) &&
    !body.some(({ cells }) => /\p{Nd}/u.test(cells[index] ?? ''));
  if (isOwn)
    warn(
      `${header.origin}: the column ${quote(header.cells[index] ?? '')} is ignored, since it holds no numbers.`,
    );
  return isOwn;
}

function noteBroken(cell: string, column: Column, origin: string, warn: Warn): void {
  const text = `${origin}, ${column}: ${quote(cell)} is a spreadsheet's error. Mend the formula, or widen the column.`;
  if (column === 'name') warn(text);
  else if (column !== 'notes' && !isLenient(column)) throw new InputError(text);
}

const isStrict = (column: Column | undefined): boolean => column !== undefined && !isLenient(column);

/** A cue is put out of use by a # before its position. */
function isComment(
  { cells, origin }: TableRow,
  columns: readonly (Column | undefined)[],
  warn: Warn,
): boolean {
  const [first = ''] = cells;
  const holdsCue = cells.some((cell, index) => index > 0 && cell !== '' && isStrict(columns[index]));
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
