import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { didYouMean } from '../../core/spec/near-match.ts';
import { readYamlList } from '../../platform/files/yaml-list.ts';
import { COLUMNS, COLUMN_ALIASES, type Column, type PlacedRow, type Row, type Warn } from './columns.ts';
import { tooManyCues } from './list-limits.ts';
import { withStatedRates } from './position-cells.ts';

const COLUMN_KEYS = new Set<string>(COLUMNS);
const isColumn = (key: string): key is Column => COLUMN_KEYS.has(key);

export function yamlRows(text: string, path: string, warn: Warn): PlacedRow[] {
  const tooMany = (): InputError => tooManyCues(path);
  const list = readYamlList(text, path, {
    key: 'cues',
    aliases: COLUMN_ALIASES,
    maxEntries: MAX_EVENTS,
    tooMany,
  });
  list.warnings.forEach((warning) => warn(warning));
  if (!list.entries)
    throw new InputError(`${path} holds no list of cues. Begin each with "- position: 01:00:00:00".`);
  const rows = list.entries.map((entry: unknown, index) => {
    const origin = list.originOf(index);
    if (typeof entry !== 'object' || entry === null || Array.isArray(entry))
      throw new InputError(`${origin}: a cue has keys, as in "position: 01:00:00:00".`);
    const row: Row = {};
    for (const key in entry) {
      if (!isColumn(key))
        throw new InputError(
          `${origin}: a cue has no ${quote(key)}.${didYouMean(key, COLUMNS) || ` It has: ${COLUMNS.join(', ')}.`}`,
        );
      const value = (entry as Record<string, unknown>)[key];
      if (typeof value === 'string') row[key] = value;
      else if (Array.isArray(value) && value.every((one) => typeof one === 'string'))
        row[key] = value.join('\n');
      else throw new InputError(`${origin}, ${key}: write text, or a list of texts.`);
    }
    return { row, origin };
  });
  return withStatedRates(rows, text, path, warn);
}
