// From rows that hold only their filled cells to a table whose size does not depend on how far out a cell lies.
import { InputError } from '../../../plugin/input-error.ts';
import { CsvQuoteError, csvRecords } from '../../platform/files/csv-records.ts';
import type { FilledCells } from '../../platform/files/workbook.ts';
import { columnOf } from './column-titles.ts';
import { MAX_ROWS, MAX_ROW_CELLS } from './list-limits.ts';

/** These columns keep their places. Of those further out, only ours are kept. */
const NEAR_COLUMNS = 200;

export interface SparseRow extends FilledCells {
  readonly origin: string;
}

/** Each cell is at the index of its column. */
type DenseRow = Omit<SparseRow, 'columns'>;

export function sparseRow({ cells, columns }: FilledCells, origin: string): SparseRow {
  if (cells.length <= MAX_ROW_CELLS) return { cells, columns, origin };
  throw new InputError(
    `${origin}: this row has over the limit of ${MAX_ROW_CELLS} filled cells. Delete the columns that you do not need.`,
  );
}

/** The rows of CSV that has `linesAbove` in its file, and the width of the first. */
export function sparseCsvRows(
  text: string,
  separator: string,
  path: string,
  linesAbove: number,
): { rows: SparseRow[]; width: number } {
  const lineAt = (line: number): string => `${path}, line ${linesAbove + line + 1}`;
  const rows: SparseRow[] = [];
  let width = 0;
  try {
    for (const record of csvRecords(text, separator)) {
      width ||= record.width;
      // One row past the limit is enough for the table to be refused.
      if (rows.push(sparseRow(record, lineAt(record.line))) > MAX_ROWS + 1) break;
    }
  } catch (error) {
    if (!(error instanceof CsvQuoteError)) throw error;
    throw new InputError(
      `${lineAt(error.line)} or before: a quotation mark is not closed. Close it, or save the list again from the spreadsheet.`,
    );
  }
  return { rows, width };
}

/** The rows under a header. In a table of some `width`, a cell past that is kept past the last title, as a fault to be found. */
export function denseTable(
  header: SparseRow,
  body: readonly SparseRow[],
  width = Infinity,
): { titles: DenseRow; body: DenseRow[] } {
  let near = width;
  if (width === Infinity) {
    near = 0;
    for (const { columns } of [header, ...body])
      for (const column of columns) if (column < NEAR_COLUMNS) near = Math.max(near, column + 1);
  }
  near = Math.min(near, NEAR_COLUMNS);
  const ours = header.columns.filter(
    (column, index) => column >= near && columnOf(header.cells[index] ?? ''),
  );
  const farPlaces = new Map(ours.map((column, index) => [column, near + index]));
  const count = near + ours.length;
  const placeOf = (column: number): number | undefined =>
    column < near ? column : column >= width ? count : farPlaces.get(column);
  const dense = (row: SparseRow, leastCells = 0): DenseRow => {
    const places = row.columns.map(placeOf);
    const length = places.reduce((most: number, place = -1) => Math.max(most, place + 1), leastCells);
    const cells = new Array<string>(length).fill('');
    places.forEach((place, index) => {
      if (place !== undefined) cells[place] = row.cells[index] ?? '';
    });
    return { cells, origin: row.origin };
  };
  return { titles: dense(header, count), body: body.map((row) => dense(row)) };
}
