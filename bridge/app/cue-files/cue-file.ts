import { stringify } from 'csv-stringify/sync';
import { stringify as toYaml } from 'yaml';
import { InputError } from '../../../plugin/input-error.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { readBytes, tooLarge } from '../../platform/files/read-file.ts';
import { decodeText } from '../../platform/files/text-file.ts';
import { COLUMNS, type PlacedRow, type Row, type Warn } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { readRow } from './cue-row.ts';
import { checkListSize, hasLongCell } from './list-limits.ts';
import { markerRows } from './marker-lists.ts';
import { withStatedRates } from './position-cells.ts';
import { FORMULA } from './table-rows.ts';
import { yamlRows } from './yaml-rows.ts';

const MAX_MEGABYTES = 4;

const isYaml = (path: string): boolean => /\.ya?ml$/i.test(path);

/** `bytes` stand in for a file that is not written yet. */
export async function readCueFile(path: string, warn: Warn, bytes?: Buffer): Promise<Cue[]> {
  return [...(await cuesInFile(path, warn, bytes))];
}

/** One cue at a time, so that they can be passed on without all being held. A bad row throws when its turn comes. */
export async function cuesInFile(
  path: string,
  warn: Warn,
  bytes = readBytes(path, MAX_MEGABYTES),
): Promise<Iterable<Cue>> {
  if (bytes.length > MAX_MEGABYTES * 2 ** 20) throw tooLarge(path, MAX_MEGABYTES);
  const start = bytes.toString('latin1', 0, 4);
  if (start === 'PK\x03\x04') {
    const { workbookRows } = await import('./workbook-rows.ts');
    return cuesOf(workbookRows(bytes, path, warn), path, warn);
  }
  if (start === '\xd0\xcf\x11\xe0')
    throw new InputError(
      `${path} is an old or locked workbook. Save it as .xlsx with no password, or as "CSV UTF-8".`,
    );
  const { text, guessed } = decodeText(bytes, path);
  // Excel's plain CSV is not Unicode, and a misspelt name is no reason to hold up a show.
  if (guessed) warn(`${path} is not Unicode, so its letters may be wrong. Save it as "CSV UTF-8".`);
  return cuesOf(textRows(text, path, warn), path, warn);
}

/** All of the list, or an InputError that names the first bad line. */
export function parseCues(text: string, path: string, warn: Warn = () => undefined): Cue[] {
  return [...cuesOf(textRows(text, path, warn), path, warn)];
}

function textRows(text: string, path: string, warn: Warn): PlacedRow[] {
  return isYaml(path)
    ? withStatedRates(yamlRows(text, path, warn), text, path, warn)
    : (markerRows(text, path, warn) ?? csvRows(text, path, warn));
}

export function formatCues(rows: readonly Row[], path: string): string {
  const columns = COLUMNS.filter(
    (column) => column === 'position' || column === 'name' || rows.some((row) => row[column]),
  );
  if (isYaml(path))
    return toYaml({
      cues: rows.map((row) =>
        Object.fromEntries(columns.flatMap((column) => (row[column] ? [[column, row[column]]] : []))),
      ),
    });
  const cells = rows.map((row) =>
    columns.map((column) => row[column] ?? '').map((cell) => (FORMULA.test(cell) ? `'${cell}` : cell)),
  );
  // Drop-frame labels hold a semicolon, and Excel needs the mark to take a file for UTF-8.
  return stringify([columns, ...cells], {
    bom: true,
    record_delimiter: 'windows',
    quoted_match: /[;\t\n\r]|^\s|\s$/,
  });
}

function* cuesOf(rows: readonly PlacedRow[], path: string, warn: Warn): Generator<Cue> {
  checkListSize(rows, path);
  // A cell that is too long is refused at once, not after all the cues before it have been read.
  for (const row of rows.filter(hasLongCell)) readRow(row, 0, () => undefined);
  for (const [index, row] of rows.entries()) yield readRow(row, index, warn);
}
