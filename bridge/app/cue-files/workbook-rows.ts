import { unzipSync, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import { InputError, quote } from '../../../plugin/input-error.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { bestHeader, noHeader, tableRows } from './table-rows.ts';

/** A list of the most cues unpacks to a third of this. */
const MAX_UNPACKED_MEGABYTES = 32;

/** A spreadsheet keeps a time as a part of this day. */
const DAY_ZERO = Date.UTC(1899, 11, 30);
const DAY_MS = 86_400_000;

/** The first sheet that has a position column. */
export async function workbookRows(bytes: Uint8Array, path: string, warn: Warn): Promise<PlacedRow[]> {
  let sheets: Awaited<ReturnType<typeof readWorkbook>>;
  try {
    sheets = await readWorkbook(new Blob([repacked(bytes, path)]));
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${path} is not a workbook that can be read. Save it again as .xlsx, or as "CSV UTF-8".`,
    );
  }
  const lists = sheets.flatMap(({ sheet, data }) => {
    const rows = data
      .map((cells, index) => ({
        cells: cells.map(textOf),
        origin: `${path}, sheet ${quote(sheet)}, row ${index + 1}`,
      }))
      .filter(({ cells }) => cells.some(Boolean));
    const header = bestHeader(rows);
    if (!header) return [];
    const above = rows.slice(0, rows.indexOf(header)).map(({ cells }) => cells.join('\t'));
    return [{ sheet, header, above, body: rows.slice(above.length + 1) }];
  });
  const [first, second] = lists;
  if (!first) throw noHeader(path);
  if (second)
    warn(`${path}: the cues of ${quote(first.sheet)} are read, and those of ${quote(second.sheet)} are not.`);
  return tableRows(first.header, first.body, warn, first.above);
}

/** Checks the size before anything is unpacked, and keeps error values, which the reader would take for empty cells. */
function repacked(bytes: Uint8Array, path: string): Uint8Array {
  let size = 0;
  const files = unzipSync(bytes, {
    filter({ name, originalSize }) {
      if (!/\.(xml|rels)$/.test(name)) return false;
      if ((size += originalSize) <= MAX_UNPACKED_MEGABYTES * 2 ** 20) return true;
      throw new InputError(
        `${path} unpacks to over the limit of ${MAX_UNPACKED_MEGABYTES} MB. Save the cues in a workbook of their own.`,
      );
    },
  });
  for (const [name, content] of Object.entries(files))
    if (name.includes('worksheets/'))
      files[name] = Buffer.from(Buffer.from(content).toString().replaceAll(' t="e"', ' t="str"'));
  return zipSync(files, { level: 0 });
}

function textOf(cell: unknown): string {
  if (typeof cell === 'string') return cell.replace(/\r\n?/g, '\n');
  if (typeof cell === 'number' || typeof cell === 'boolean') return String(cell);
  if (!(cell instanceof Date) || Number.isNaN(cell.getTime())) return '';
  const ms = cell.getTime() - DAY_ZERO;
  if (ms < 0 || ms >= DAY_MS) return cell.toISOString().slice(0, 10);
  // It takes a typed 1:24 for an hour and 24 minutes, so whole minutes are left ambiguous.
  return cell.toISOString().slice(11, ms > 0 && ms % 60_000 === 0 ? 19 : 23);
}
