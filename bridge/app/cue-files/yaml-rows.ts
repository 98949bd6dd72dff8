import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { didYouMean } from '../../core/spec/near-match.ts';
import { readYamlList } from '../../platform/files/yaml-list.ts';
import { COLUMNS, COLUMN_ALIASES, type PlacedRow, type Row, type Warn } from './columns.ts';
import { tooManyCues } from './list-limits.ts';
import { withStatedRates } from './position-cells.ts';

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
    const cells = Object.entries(entry as Record<string, unknown>).map(([key, value]) => {
      const values: unknown[] = Array.isArray(value) ? value : [value];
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
  return withStatedRates(rows, text, path, warn);
}
