import { stringify } from 'csv-stringify/sync';
import { stringify as toYaml } from 'yaml';
import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { didYouMean } from '../../core/spec/near-match.ts';
import { readBytes, tooLarge } from '../../platform/files/read-file.ts';
import { decodeText } from '../../platform/files/text-file.ts';
import { YamlFile } from '../../platform/files/yaml-file.ts';
import { COLUMNS, COLUMN_ALIASES, type PlacedRow, type Row, type Warn } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { readRow } from './cue-row.ts';
import { markerRows } from './marker-lists.ts';
import { FORMULA } from './table-rows.ts';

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
    return cuesOf(await workbookRows(bytes, path, warn), path, warn);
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
    ? yamlRows(text, path, warn)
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

const tooMany = (path: string): InputError =>
  new InputError(`${path} has more than ${MAX_EVENTS} cues. Split it.`);

function* cuesOf(rows: readonly PlacedRow[], path: string, warn: Warn): Generator<Cue> {
  if (rows.length > MAX_EVENTS) throw tooMany(path);
  for (const [index, row] of rows.entries()) yield readRow(row, index, warn);
}

/** Counted before parsing, which takes many seconds for a file that is full of entries. */
function refuseTooMany(text: string, path: string): void {
  const indent = /^( *)- /m.exec(text)?.[1] ?? '';
  const count = (mark: RegExp): number => text.match(mark)?.length ?? 0;
  if (count(new RegExp(`^${indent}- `, 'gm')) > MAX_EVENTS || count(/[\n,]/g) > 20 * MAX_EVENTS)
    throw tooMany(path);
}

function yamlRows(text: string, path: string, warn: Warn): PlacedRow[] {
  refuseTooMany(text, path);
  const file = new YamlFile(text, path, COLUMN_ALIASES);
  const top = file.value();
  file.warnings.forEach((warning) => warn(warning));
  const nested = typeof top === 'object' && top !== null && 'cues' in top;
  const entries = nested ? top.cues : top;
  if (!Array.isArray(entries))
    throw new InputError(`${path} holds no list of cues. Begin each with "- position: 01:00:00:00".`);
  return entries.map((entry: unknown, index) => {
    const origin = file.lineAt(nested ? ['cues', index] : [index]);
    if (typeof entry !== 'object' || entry === null || Array.isArray(entry))
      throw new InputError(`${origin}: a cue has keys, as in "position: 01:00:00:00".`);
    const cells = Object.entries(entry as Record<string, unknown>).map(([key, value]) => {
      const values = [value].flat();
      if (!COLUMNS.some((column) => column === key))
        throw new InputError(
          `${origin}: a cue has no ${quote(key)}.${didYouMean(key, COLUMNS) || ` It has: ${COLUMNS.join(', ')}.`}`,
        );
      if (values.some((one) => typeof one !== 'string'))
        throw new InputError(`${origin}, ${key}: write text, or a list of texts.`);
      return [key, values.join('\n')];
    });
    return { row: Object.fromEntries(cells) as Row, origin };
  });
}
