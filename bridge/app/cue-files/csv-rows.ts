import { CsvError, parse } from 'csv-parse/sync';
import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { readTypedPosition } from '../../../plugin/time/typed-position.ts';
import { columnOf } from './column-titles.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { bestHeader, noHeader, tableRows, type TableRow } from './table-rows.ts';

const MAX_LINES_SEARCHED = 1000;
const SEPARATORS = [',', ';', '\t'];

/** Pro Tools writes its markers at the end of a long report. */
const MARKERS_HEADING = /^M A R K E R S +L I S T I N G/m;

export function csvRows(text: string, path: string, warn: Warn): PlacedRow[] {
  const header = findHeader(text);
  if (!header) throw noHeader(path);
  const { index: headerIndex, offset, separator } = header;
  let records: { record: string[]; info: { lines: number } }[];
  try {
    records = parse(text.slice(offset), {
      delimiter: separator,
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      info: true,
      skip_empty_lines: true,
      to: 2 * MAX_EVENTS + 2,
    }) as unknown as typeof records;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(
      `${path}, line ${headerIndex + Number(error.lines)} or before: a quotation mark is not closed. Close it, or save the list again from the spreadsheet.`,
    );
  }
  const [titles, ...body] = records.map(({ record, info }) => ({
    cells: record,
    origin: `${path}, line ${headerIndex + info.lines - (record.join('').split('\n').length - 1)}`,
  }));
  if (!titles) throw noHeader(path);
  const places = titles.cells.flatMap((title, index) => (columnOf(title) === 'position' ? [index] : []));
  for (const row of [titles, ...body]) refuseSwallowedRow(row, separator, places);
  return tableRows(titles, body, warn, text.slice(0, offset).split('\n', MAX_LINES_SEARCHED));
}

function findHeader(text: string): { index: number; offset: number; separator: string } | undefined {
  const from = Math.max(0, text.search(MARKERS_HEADING));
  const skipped = from === 0 ? 0 : text.slice(0, from).split('\n').length - 1;
  let next = from;
  const candidates = text
    .slice(from)
    .split('\n', MAX_LINES_SEARCHED)
    .flatMap((line, index) => {
      const offset = next;
      next += line.length + 1;
      if (!/[^\s,;"]/.test(line) || /^#[^,;\t]*\w/.test(line)) return [];
      const cellsBy = (separator: string): string[] => line.replaceAll('"', '').split(separator, 200);
      return SEPARATORS.map((separator) => ({
        index: skipped + index,
        offset,
        separator,
        cells: cellsBy(separator),
      }));
    });
  return bestHeader(candidates, SEPARATORS.length);
}

/** Two stray quotation marks make one cell of everything between them. */
function refuseSwallowedRow({ cells, origin }: TableRow, separator: string, places: readonly number[]): void {
  const swallowed = cells
    .flatMap((cell) => cell.split('\n').slice(1))
    .map((line) => line.split(separator))
    .find((parts) => parts.length > 1 && places.some((place) => isPosition(parts[place] ?? '')));
  if (swallowed)
    throw new InputError(
      `${origin}: a quotation mark is not closed on this line, and takes in the row ${quote(swallowed.join(separator))}. Close it, or remove it.`,
    );
}

function isPosition(text: string): boolean {
  try {
    readTypedPosition(text);
    return true;
  } catch {
    return false;
  }
}
