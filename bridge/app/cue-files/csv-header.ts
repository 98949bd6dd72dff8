// Finds our columns among the titles and columns that a person's spreadsheet has.
import { distance } from 'fastest-levenshtein';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { plainKey } from '../../platform/files/yaml-file.ts';
import { COLUMNS, COLUMN_ALIASES, type Column } from './cue-row.ts';

/** The header may come after a title and any number of empty rows. */
const HEADER_WITHIN_ROWS = 20;
const MAX_LINES_SEARCHED = 1000;
const SEPARATORS = [',', ';', '\t'];

/** A slip in one of these would silently lose its actions. */
const ACTIONS = ['midi', 'msc', 'osc', 'transport', 'punch'];

/** Every title that we know, the least ambiguous first. */
const TITLES = [...COLUMNS, ...Object.keys(COLUMN_ALIASES)];

const keyOf = (title: string): string => plainKey(title.slice(0, 60));
const letters = (word: string): string => word.split('').sort().join('');

export function columnOf(title: string): Column | undefined {
  const key = keyOf(title);
  const name = Object.entries(COLUMN_ALIASES).find(([alias]) => alias === key)?.[1] ?? key;
  return COLUMNS.find((column) => column === name);
}

/** The line that names the most of our columns, since a title may name one by chance. */
export function findHeader(
  text: string,
  path: string,
): { readonly index: number; readonly offset: number; readonly separator: string } {
  const lines = text.split('\n', MAX_LINES_SEARCHED);
  const [best] = lines
    .flatMap((line, index) => (/[^\s,;"]/.test(line) && !/^#[^,;\t]*\w/.test(line) ? [{ line, index }] : []))
    .slice(0, HEADER_WITHIN_ROWS)
    .flatMap(({ line, index }) =>
      SEPARATORS.map((separator) => {
        const columns = line.split(separator, 200).map((title) => columnOf(title.replaceAll('"', '')));
        return { index, separator, columns: new Set(columns.filter(Boolean)) };
      }),
    )
    .filter(({ columns }) => columns.has('position'))
    .sort((a, b) => b.columns.size - a.columns.size);
  if (!best)
    throw new InputError(
      `${path} has no header with a "position" column. Begin it with a row such as: position,name,midi`,
    );
  return {
    ...best,
    offset: lines.slice(0, best.index).reduce((length, line) => length + line.length + 1, 0),
  };
}

/** What each title means. The others are the user's own. */
export function readHeader(
  titles: readonly string[],
  origin: string,
  warn: (text: string) => void,
): (Column | undefined)[] {
  const keys = titles.map(keyOf);
  const columns = titles.map(columnOf);
  const missing = ACTIONS.filter((action) => !columns.some((column) => column === action));
  return keys.map((key, index) => {
    const [column, title] = [columns[index], quote(titles[index] ?? '')];
    if (column) {
      const repeated = ACTIONS.includes(column) ? columns.indexOf(column) : keys.indexOf(key);
      if (column !== 'notes' && repeated !== index)
        throw new InputError(`${origin}: two columns mean "${column}". Rename one.`);
      const chosen = TITLES.find((known) => columnOf(known) === column && keys.includes(known));
      return chosen === key ? column : undefined;
    }
    const slip = missing.find(
      (action) => action.length > 4 && (distance(key, action) < 2 || letters(key) === letters(action)),
    );
    if (slip) throw new InputError(`${origin}: there is no column ${title}. Did you mean "${slip}"?`);
    const meant = missing.find((action) => key.split('-').includes(action));
    if (meant) warn(`${origin}: the column ${title} is ignored. If it holds actions, name it "${meant}".`);
    return undefined;
  });
}
