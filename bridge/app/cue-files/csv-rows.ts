import { InputError, quote } from '../../../plugin/input-error.ts';
import { readTypedPosition } from '../../../plugin/time/typed-position.ts';
import { CsvQuoteError, csvRecords } from '../../platform/files/csv-records.ts';
import { columnOf } from './column-titles.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { MAX_ROW_CELLS } from './list-limits.ts';
import { denseTable, sparseCsvRows, type SparseRow } from './sparse-table.ts';
import { HEADER_WITHIN_ROWS, bestHeader, noHeader, tableRows } from './table-rows.ts';

/** Lines above the header that may say something of the list. */
const LINES_ABOVE = 1000;
const SEPARATORS = [',', ';', '\t'];

/** A header whose titles have several lines ends within so many characters. */
const LONGEST_WRAPPED_HEADER = 10_000;

/** Pro Tools writes its markers at the end of a long report. */
const MARKERS_HEADING = /^M A R K E R S +L I S T I N G/m;

export function csvRows(text: string, path: string, warn: Warn): PlacedRow[] {
  const header = findHeader(text);
  if (!header) throw noHeader(path);
  const { index: headerIndex, offset, separator } = header;
  const { rows, width } = sparseCsvRows(text.slice(offset), separator, path, headerIndex);
  const [first] = rows;
  if (!first) throw noHeader(path);
  const places = first.columns.filter((_, index) => columnOf(first.cells[index] ?? '') === 'position');
  const isSpaced = text.slice(offset, text.indexOf('\n', offset)).includes(`${separator} `);
  for (const row of rows) checkForSwallowedRows(row, { separator, places, width, isSpaced }, warn);
  const { titles, body } = denseTable(first, rows.slice(1), width);
  return tableRows(titles, body, warn, text.slice(0, offset).split('\n', LINES_ABOVE));
}

/** Each of the first lines that are neither empty nor comments is tried with each separator. */
function findHeader(text: string): { index: number; offset: number; separator: string } | undefined {
  const candidates: { offset: number; separator: string; cells: readonly string[] }[] = [];
  const filled = /[^\s,;"]/g;
  filled.lastIndex = Math.max(0, text.search(MARKERS_HEADING));
  while (candidates.length < HEADER_WITHIN_ROWS * SEPARATORS.length && filled.test(text)) {
    const offset = text.lastIndexOf('\n', filled.lastIndex - 1) + 1;
    const end = text.indexOf('\n', offset);
    filled.lastIndex = end < 0 ? text.length : end;
    const line = text.slice(offset, filled.lastIndex);
    if (/^#[^,;\t]*\w/.test(line)) continue;
    for (const separator of SEPARATORS) {
      const cells =
        wrappedRow(text, offset, line, separator) ??
        line.replaceAll('"', '').split(separator, MAX_ROW_CELLS).filter(Boolean);
      candidates.push({ offset, separator, cells });
    }
  }
  const header = bestHeader(candidates, SEPARATORS.length);
  return header && { ...header, index: text.slice(0, header.offset).replace(/[^\n]+/g, '').length };
}

/** The cells of a row that goes on past its first `line`, as when a title is wrapped in its cell. */
function wrappedRow(
  text: string,
  offset: number,
  line: string,
  separator: string,
): readonly string[] | undefined {
  if (!line.includes('"') || line.length >= LONGEST_WRAPPED_HEADER) return undefined;
  try {
    const [row] = csvRecords(text.slice(offset, offset + LONGEST_WRAPPED_HEADER), separator);
    return row?.cells.some((cell) => cell.includes('\n')) ? row.cells : undefined;
  } catch (error) {
    if (error instanceof CsvQuoteError) return undefined;
    throw error;
  }
}

/** How the file's rows are written, by its header. */
interface RowForm {
  readonly separator: string;
  /** The columns that hold positions. */
  readonly places: readonly number[];
  readonly width: number;
  /** Whether a space follows the separator. */
  readonly isSpaced: boolean;
}

/**
 * Two stray quotation marks make one cell of the rows between them. But a cell of several lines may have one such as
 * "2s, then fade". So a line with a position is refused only if it has a row's very form, and otherwise gets a warning.
 */
function checkForSwallowedRows({ cells, columns, origin }: SparseRow, form: RowForm, warn: Warn): void {
  const { separator, places, width, isSpaced } = form;
  cells.forEach((cell, index) => {
    if (!cell.includes('\n') || !cell.includes(separator)) return;
    const lines = cell.split('\n').slice(1);
    let doubtful: string | undefined;
    lines.forEach((line, number) => {
      const parts = line.split(separator);
      if (parts.length < 2 || !places.some((place) => isPosition(parts[place] ?? ''))) return;
      // A stray mark that closes the cell leaves the rest of its row outside.
      const fits =
        parts.length === width || (number === lines.length - 1 && parts.length - 1 === columns[index]);
      if (fits && (isSpaced || !line.includes(`${separator} `)))
        throw new InputError(
          `${origin}: a quotation mark is not closed on this line, and takes in the row ${quote(line)}. Close it, or remove it.`,
        );
      doubtful ??= line;
    });
    if (doubtful)
      warn(
        `${origin}: ${quote(doubtful)} is read as a line of this cell. If it is a cue, close the quotation mark before it.`,
      );
  });
}

function isPosition(text: string): boolean {
  if (!/\p{N}/u.test(text)) return false;
  try {
    readTypedPosition(text);
    return true;
  } catch {
    return false;
  }
}
