import { CsvError, parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { stringify as toYaml } from 'yaml';
import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { readText } from '../../platform/files/text-file.ts';
import { YamlFile } from '../../platform/files/yaml-file.ts';
import { didYouMean } from '../../core/spec/near-match.ts';
import { columnOf, findHeader, readHeader } from './csv-header.ts';
import { COLUMNS, COLUMN_ALIASES, readRow, type Row } from './cue-row.ts';
import type { Cue } from '../../connectors/cues/cue.ts';

interface PlacedRow {
  readonly row: Row;
  readonly origin: string;
}

const MAX_MEGABYTES = 4;

/** What a spreadsheet shows for a broken formula, or in too narrow a column. Beside a cue, that is no comment. */
const BROKEN_CELL = /^#(?:[A-ZÄÖÜ/0]+[!?]|N\/?[AV]|#+)$/;

/** A spreadsheet would run these as formulas. An apostrophe in front keeps them text, and is dropped on reading. */
const FORMULA = /^'*[=+\-@\t\r＝＋－＠]/;

const isYaml = (path: string): boolean => /\.ya?ml$/i.test(path);

export function readCueFile(path: string, warn: (text: string) => void): Cue[] {
  const { text, guessed } = readText(path, MAX_MEGABYTES);
  // Excel's plain CSV is not Unicode, and a misspelt name is no reason to hold up a show.
  if (guessed) warn(`${path} is not Unicode, so its letters may be wrong. Save it as "CSV UTF-8".`);
  return parseCues(text, path, warn);
}

/** All of the list, or an InputError that names the first bad line. */
export function parseCues(text: string, path: string, warn: (text: string) => void = () => undefined): Cue[] {
  const rows = isYaml(path) ? yamlRows(text, path) : csvRows(text, path, warn);
  if (rows.length > MAX_EVENTS) throw new InputError(`${path} has more than ${MAX_EVENTS} cues. Split it.`);
  return rows.map(({ row, origin }, index) => readRow(row, origin, index));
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
  return stringify([columns, ...cells], { bom: true, record_delimiter: 'windows', quoted_match: /[;\n]/ });
}

function csvRows(text: string, path: string, warn: (text: string) => void): PlacedRow[] {
  const { index: headerIndex, offset, separator } = findHeader(text, path);
  let records: { record: string[]; info: { lines: number } }[];
  try {
    records = parse(text.slice(offset), {
      delimiter: separator,
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      info: true,
      skip_empty_lines: true,
      to: 2 * MAX_EVENTS + 1,
    }) as unknown as typeof records;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(
      `${path}, line ${headerIndex + Number(error.lines)} or before: a quotation mark is not closed. Save the list again from the spreadsheet.`,
    );
  }
  if (records.length > 2 * MAX_EVENTS)
    throw new InputError(`${path} has more than ${2 * MAX_EVENTS} rows. Split it, or delete the empty ones.`);

  const [header, ...body] = records;
  const columns = readHeader(header?.record ?? [], `${path}, line ${headerIndex + 1}`, warn);
  return body.flatMap(({ record, info }) => {
    const origin = `${path}, line ${headerIndex + info.lines - (record.join('').split('\n').length - 1)}`;
    const [first = '', ...others] = record;
    const isComment =
      columns[0] === 'position' &&
      first.startsWith('#') &&
      !(BROKEN_CELL.test(first) && others.some(Boolean));
    if (isComment || !record.some(Boolean)) return [];
    if (record.slice(columns.length).some(Boolean))
      throw new InputError(
        `${origin}: there are more cells than columns. Put text that holds the separator in quotes.`,
      );
    const cells = columns.flatMap((column, index) => {
      const cell = record[index] ?? '';
      return column ? [[column, cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell]] : [];
    });
    return [{ row: Object.fromEntries(cells) as Row, origin }];
  });
}

function yamlRows(text: string, path: string): PlacedRow[] {
  const file = new YamlFile(text, path, COLUMN_ALIASES);
  const top = file.value();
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
      if (!columnOf(key))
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
