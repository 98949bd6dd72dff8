// Finds our columns among the titles that people, DAWs and video editors give theirs.
import { distance } from 'fastest-levenshtein';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { plainKey } from '../../platform/files/yaml-file.ts';
import { COLUMNS, COLUMN_ALIASES, type Column, type Warn } from './columns.ts';

/** Losing one of these would lose actions. Several columns may hold the same kind. */
const ACTIONS: readonly Column[] = ['midi', 'msc', 'osc', 'transport', 'punch'];

const titled = (column: Column, titles: string): [string, Column][] =>
  titles.split(' ').map((title) => [title, column]);

/** Where several titles mean one column, the first here wins. */
const TITLES = new Map<string, Column>([
  ...COLUMNS.map((column): [string, Column] => [column, column]),
  ...Object.entries(COLUMN_ALIASES),
  ...titled(
    'position',
    'time-code smpte pos cue-time timecode-in tc-in start-tc start-timecode start-time record-in marker-in',
  ),
  ...titled('position', 'location start in timestamp seconds zeit temps tiempo posición posizione positie'),
  ...titled('name', 'cue-name marker-name cue-title cue-label marker nom nombre nome naam description'),
]);

/** Words that people add to an action's title, and that change nothing. */
const FILLERS =
  /^(\d+|hex|bytes?|data|messages?|msg|commands?|cmd|actions?|cues?|out|output|send|メッセージ)$/;

/** Words that suggest actions in a column that we do not read. */
const ACTION_WORDS = [...ACTIONS, 'sysex', 'action', 'actions', 'command', 'commands'];

const wordsOf = (title: string): string[] =>
  plainKey(title.slice(0, 60).normalize('NFKC')).match(/[a-zà-ÿ]+|\d+|[^\0-\xff\p{P}\p{S}\s]+/gu) ?? [];

const keyOf = (title: string): string => wordsOf(title).join('-');
const letters = (word: string): string => word.split('').sort().join('');

/** A unit after a title, as in "Time (s)", is no part of it. */
const withoutUnit = (title: string): string => title.replace(/\s*[([].{0,30}[)\]]\s*$/, '');

export function columnOf(title: string): Column | undefined {
  const [word, ...more] = wordsOf(title).filter((one) => !FILLERS.test(one));
  const action = more.length === 0 ? ACTIONS.find((column) => column === word) : undefined;
  const bare = TITLES.get(keyOf(withoutUnit(title)));
  return TITLES.get(keyOf(title)) ?? action ?? (bare === 'position' ? bare : undefined);
}

export const countsSeconds = (title: string): boolean => /\b(s|secs?|seconds)\b/.test(keyOf(title));

/** What each title means. The others are the user's own. */
export function readTitles(titles: readonly string[], origin: string, warn: Warn): (Column | undefined)[] {
  const columns = titles.map(columnOf);
  const order = [...TITLES.keys()];
  const ranks = titles.map((title) =>
    order.indexOf(TITLES.has(keyOf(title)) ? keyOf(title) : keyOf(withoutUnit(title))),
  );
  const missing = ACTIONS.filter((action) => !columns.includes(action));
  return titles.map((title, index) => {
    const [column, key] = [columns[index], keyOf(title)];
    if (column && ACTIONS.includes(column)) return column;
    if (column) {
      if (column !== 'notes' && titles.findIndex((other) => keyOf(other) === key) !== index)
        throw new InputError(`${origin}: two columns mean "${column}". Rename one.`);
      const best = Math.min(...ranks.filter((_, other) => columns[other] === column));
      return ranks.indexOf(best) === index ? column : undefined;
    }
    const slip = missing.find(
      (action) => action.length > 4 && (distance(key, action) < 2 || letters(key) === letters(action)),
    );
    if (slip) throw new InputError(`${origin}: there is no column ${quote(title)}. Did you mean "${slip}"?`);
    const meant =
      ACTION_WORDS.find((word) => wordsOf(title).includes(word)) ??
      missing.find((action) => letters(key) === letters(action));
    const name = ACTIONS.find((action) => action === meant) ?? 'midi", "osc" or "transport';
    if (meant)
      warn(`${origin}: the column ${quote(title)} is ignored. If it holds actions, name it "${name}".`);
    return undefined;
  });
}
