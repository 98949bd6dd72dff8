// From a file's bytes to its cues. The readers of YAML and workbooks are loaded only for such a file.
import { InputError } from '../../../plugin/input-error.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { readBytes, tooLarge } from '../../platform/files/read-file.ts';
import { decodeText } from '../../platform/files/text-file.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { readRow } from './cue-row.ts';
import { checkListSize } from './list-limits.ts';
import { markerRows } from './marker-lists.ts';

const MAX_MEGABYTES = 4;

export const isYaml = (path: string): boolean => /\.ya?ml$/i.test(path);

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
  const rowsOf = isYaml(path) ? (await import('./yaml-rows.ts')).yamlRows : textRows;
  return cuesOf(rowsOf(text, path, warn), path, warn);
}

/** The rows of any text but YAML. */
export function textRows(text: string, path: string, warn: Warn): PlacedRow[] {
  return markerRows(text, path, warn) ?? csvRows(text, path, warn);
}

export function* cuesOf(rows: readonly PlacedRow[], path: string, warn: Warn): Generator<Cue> {
  // A cell that is too long is refused at once, not after all the cues before it have been read.
  for (const row of checkListSize(rows, path)) readRow(row, 0, () => undefined);
  for (const [index, row] of rows.entries()) yield readRow(row, index, warn);
}
