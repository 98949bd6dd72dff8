import { InputError, quote } from '../../../plugin/input-error.ts';
import { readTypedPosition } from '../../../plugin/time/typed-position.ts';
import { columnOf } from './column-titles.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { MAX_ROW_CELLS } from './list-limits.ts';
import { denseTable, sparseCsvRows, type SparseRow } from './sparse-table.ts';
import { HEADER_WITHIN_ROWS, bestHeader, noHeader, tableRows } from './table-rows.ts';

/** Lines above the header that may say something of the list. */
const LINES_ABOVE = 1000;
const SEPARATORS = [',', ';', '\t'];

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
  for (const row of rows) refuseSwallowedRow(row, separator, places);
  const { titles, body } = denseTable(first, rows.slice(1), width);
  return tableRows(titles, body, warn, text.slice(0, offset).split('\n', LINES_ABOVE));
}

/** Each of the first lines that are neither empty nor comments is tried with each separator. */
function findHeader(text: string): { index: number; offset: number; separator: string } | undefined {
  const candidates: { offset: number; separator: string; cells: string[] }[] = [];
  const filled = /[^\s,;"]/g;
  filled.lastIndex = Math.max(0, text.search(MARKERS_HEADING));
  while (candidates.length < HEADER_WITHIN_ROWS * SEPARATORS.length && filled.test(text)) {
    const offset = text.lastIndexOf('\n', filled.lastIndex - 1) + 1;
    const end = text.indexOf('\n', offset);
    filled.lastIndex = end < 0 ? text.length : end;
    const line = text.slice(offset, filled.lastIndex);
    if (/^#[^,;\t]*\w/.test(line)) continue;
    for (const separator of SEPARATORS) {
      const cells = line.replaceAll('"', '').split(separator, MAX_ROW_CELLS).filter(Boolean);
      candidates.push({ offset, separator, cells });
    }
  }
  const header = bestHeader(candidates, SEPARATORS.length);
  return header && { ...header, index: text.slice(0, header.offset).replace(/[^\n]+/g, '').length };
}

/** Two stray quotation marks make one cell of everything between them. */
function refuseSwallowedRow(
  { cells, origin }: SparseRow,
  separator: string,
  places: readonly number[],
): void {
  for (const cell of cells) {
    if (!cell.includes('\n') || !cell.includes(separator)) continue;
    const swallowed = cell.split('\n').find((line, index) => {
      const parts = index > 0 ? line.split(separator) : [];
      return parts.length > 1 && places.some((place) => isPosition(parts[place] ?? ''));
    });
    if (swallowed)
      throw new InputError(
        `${origin}: a quotation mark is not closed on this line, and takes in the row ${quote(swallowed)}. Close it, or remove it.`,
      );
  }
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
