// Whole cue lists, to and from text.
import { stringify } from 'csv-stringify/sync';
import { stringify as toYaml } from 'yaml';
import type { Cue } from '../../connectors/cues/cue.ts';
import { COLUMNS, type Row, type Warn } from './columns.ts';
import { cuesInFile, cuesOf, isYaml, textRows } from './cues-in-file.ts';
import { FORMULA } from './table-rows.ts';
import { yamlRows } from './yaml-rows.ts';

/** `bytes` stand in for a file that is not written yet. */
export async function readCueFile(path: string, warn: Warn, bytes?: Buffer): Promise<Cue[]> {
  return [...(await cuesInFile(path, warn, bytes))];
}

/** All of the list, or an InputError that names the first bad line. */
export function parseCues(text: string, path: string, warn: Warn = () => undefined): Cue[] {
  return [...cuesOf((isYaml(path) ? yamlRows : textRows)(text, path, warn), path, warn)];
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
