import { InputError, quote } from '../../../plugin/input-error.ts';
import { Workbook, type Sheet } from '../../platform/files/workbook.ts';
import { hasClearPosition } from './column-titles.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { MAX_ROWS } from './list-limits.ts';
import { denseTable, sparseRow, type SparseRow } from './sparse-table.ts';
import { HEADER_WITHIN_ROWS, bestHeader, noHeader, tableRows } from './table-rows.ts';

type HeaderTest = (titles: readonly string[]) => boolean;

interface ListSheet {
  readonly name: string;
  readonly header: SparseRow;
  readonly rows: readonly SparseRow[];
  /** Where the first formula without a value is. */
  readonly uncalculated?: string;
}

/** The first sheet that has a position column. A title such as "Samples" counts only if no sheet has a clearer one. */
export function workbookRows(bytes: Buffer, path: string, warn: Warn): PlacedRow[] {
  const clear = listSheets(bytes, path, hasClearPosition);
  const [first, second] = clear.length > 0 ? clear : listSheets(bytes, path, () => true);
  if (!first) throw noHeader(path);
  if (second)
    warn(`${path}: the cues of ${quote(first.name)} are read, and those of ${quote(second.name)} are not.`);
  const { header, rows, uncalculated } = first;
  if (uncalculated)
    warn(
      `${uncalculated}: a formula was saved without its value, and is read as an empty cell. Open the file in a spreadsheet, and save it again.`,
    );
  // A statement such as "Frame rate", "50" is short, however many cells its row has.
  const above = rows
    .slice(0, rows.indexOf(header))
    .map(({ cells }) => cells.map((cell) => cell.slice(0, 100)).join('\t'));
  const { titles, body } = denseTable(header, rows.slice(above.length + 1));
  return tableRows(titles, body, warn, above);
}

/** The first two. Of the second, only the top is read. */
function listSheets(bytes: Buffer, path: string, isHeader: HeaderTest): ListSheet[] {
  const lists: ListSheet[] = [];
  try {
    const workbook = new Workbook(bytes, path);
    for (const sheet of workbook.sheets) {
      // One row past the limit is enough for the table to be refused.
      const list = readList(
        workbook,
        sheet,
        path,
        isHeader,
        lists.length === 0 ? HEADER_WITHIN_ROWS + MAX_ROWS + 1 : 0,
      );
      if (list && lists.push(list) === 2) break;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${path} is not a workbook that can be read. Save it again as .xlsx, or as "CSV UTF-8".`,
    );
  }
  return lists;
}

/** Undefined for a sheet with no header, which is read no further than where one could be. */
function readList(
  workbook: Workbook,
  sheet: Sheet,
  path: string,
  isHeader: HeaderTest,
  maxRows: number,
): ListSheet | undefined {
  const rows: SparseRow[] = [];
  const where = `${path}, sheet ${quote(sheet.name)}, row`;
  let header: SparseRow | undefined;
  const findHeader = (): SparseRow | undefined => bestHeader(rows.filter(({ cells }) => isHeader(cells)));
  const uncalculated = workbook.readRows(sheet, (row, number) => {
    if (rows.push(sparseRow(row, `${where} ${number}`)) < HEADER_WITHIN_ROWS) return false;
    header ??= findHeader();
    return !header || rows.length >= maxRows;
  });
  if (rows.length < HEADER_WITHIN_ROWS) header = findHeader();
  return (
    header && {
      name: sheet.name,
      header,
      rows,
      uncalculated: uncalculated === undefined ? undefined : `${where} ${uncalculated}`,
    }
  );
}
