// Finds our columns among the titles that people, DAWs and video editors give theirs.
import { distance } from 'fastest-levenshtein';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { plainKey } from '../../platform/files/yaml-rules.ts';
import { COLUMNS, COLUMN_ALIASES, isLenient, type Column, type Warn } from './columns.ts';

/** Losing one of these would lose actions. Several columns may hold the same kind. */
export const ACTIONS: readonly Column[] = ['midi', 'msc', 'osc', 'transport', 'punch'];

const titled = (column: Column, titles: string): [string, Column][] =>
  titles.split(' ').map((title) => [title, column]);

/** These also head columns of the user's own, so any other position column wins over them. */
const WEAK_POSITIONS = new Map(
  titled(
    'position',
    'time-address samples sample sample-position position-samples milliseconds ms feet feet-frames footage frames frame',
  ),
);

/** Where several titles mean one column, the first here wins. */
const TITLES = new Map<string, Column>([
  ...COLUMNS.map((column): [string, Column] => [column, column]),
  ...Object.entries(COLUMN_ALIASES),
  ...titled(
    'position',
    'time-code smpte pos cue-time timecode-in tc-in start-tc start-timecode start-time record-in marker-in',
  ),
  ...titled('position', 'location start in timestamp seconds zeit temps tiempo posición posizione positie'),
  ...WEAK_POSITIONS,
  ...titled('name', 'cue-name marker-name cue-title cue-label marker nom nombre nome naam description'),
  ...titled('channel', 'midi-channel midi-ch chan'),
  ...titled('bank', 'bank-select midi-bank'),
  ...titled('tempo', 'tempo-bpm tempo-change'),
  ...titled('frame-rate', 'framerate tc-rate'),
  ...titled('sample-rate', 'samplerate sampling-rate'),
]);
const TITLE_ORDER = [...TITLES.keys()];

/** As in "Program Change", "MIDI PC #" and "PC (ch 2)". */
const PROGRAM_TITLE =
  /^(?:midi-)?(?:pc|prog|pgm|program(?:me?)?)(?:-(?:changes?|chg|ch))?(?:-(?:no|nr|number))?(?:-1-128)?(?:-(?:ch|chan|channel)-(\d+))?$/;

/** Words that people add to an action's title, and that change nothing. */
const FILLERS =
  /^(\d+|hex|bytes?|data|messages?|msg|commands?|cmd|actions?|cues?|out|output|send|メッセージ)$/;

/** Words that suggest actions in a column that we do not read, and the column that would hold them. */
const ACTION_HINTS: readonly (readonly [words: RegExp, column: string])[] = [
  [/\b(pc|pgm|program-change|programs?|patch|preset)\b/, 'program'],
  ...ACTIONS.map((action) => [new RegExp(`\\b${action}\\b`), action] as const),
  [/\b(tempo|bpm)\b/, 'tempo'],
  [/\bshow-control\b/, 'msc'],
  [/\b(cc|control-change|controller|bank|sysex)\b/, 'midi'],
  [/\b(actions?|commands?)\b/, 'midi", "osc" or "transport'],
];

const SHOW_CONTROL_PART = /^(msc-)?(device(-id)?|(cue-|q-)?(list|path)|(command-)?format)$/;

const wordsOf = (title: string): string[] =>
  plainKey(title.slice(0, 60).normalize('NFKC')).match(/[a-zà-ÿ]+|\d+|[^\0-\xff\p{P}\p{S}\s]+/gu) ?? [];

/** A title in lower case, with hyphens between its words. */
export const keyOf = (title: string): string => wordsOf(title).join('-');
const letters = (word: string): string => word.split('').sort().join('');

/** A unit after a title, as in "Time (s)", is no part of it. */
const withoutUnit = (title: string): string => title.slice(0, 100).replace(/\s*[([].{0,30}[)\]]\s*$/, '');

/** Nor is a rate, as in "Timecode 50 fps". */
const withoutRate = (title: string): string =>
  withoutUnit(title).replace(/\d[\d.,]* ?(fps|k?hz|n?df)\b.*/i, '');

/** The key under which TITLES has a title, if it has it. */
const knownKey = (title: string): string =>
  TITLES.has(keyOf(title)) ? keyOf(title) : keyOf(withoutRate(title));

export function columnOf(title: string): Column | undefined {
  if (title === '') return undefined;
  const [word, ...more] = wordsOf(title).filter((one) => !FILLERS.test(one));
  const action = more.length === 0 ? ACTIONS.find((column) => column === word) : undefined;
  const [key, bare] = [keyOf(title), TITLES.get(keyOf(withoutRate(title)))];
  if (PROGRAM_TITLE.test(key)) return 'program';
  return TITLES.get(key) ?? action ?? (bare === 'position' || bare === 'tempo' ? bare : undefined);
}

/** Whether a title is as likely in a line about the show, such as "Tempo, 120", as in the header. */
export function isWeakTitle(title: string, column: Column): boolean {
  return isLenient(column) || (column === 'position' && WEAK_POSITIONS.has(knownKey(title)));
}

export const hasClearPosition = (titles: readonly string[]): boolean =>
  titles.some((title) => columnOf(title) === 'position' && !isWeakTitle(title, 'position'));

/** The channel that a program column's title names, as in "PC (ch 2)". */
export const channelOfTitle = (title: string): string | undefined => PROGRAM_TITLE.exec(keyOf(title))?.[1];

/** What each title means. The others are the user's own. */
export function readTitles(titles: readonly string[], origin: string, warn: Warn): (Column | undefined)[] {
  const columns = titles.map(columnOf);
  const ranks = titles.map((title) => TITLE_ORDER.indexOf(knownKey(title)));
  const missing = ACTIONS.filter((action) => !columns.includes(action));
  return titles.map((title, index) => {
    const [column, key] = [columns[index], keyOf(title)];
    if (column && (ACTIONS.includes(column) || column === 'program')) return column;
    if (column && (column !== 'bank' || columns.includes('program'))) {
      const repeats = titles.findIndex((other) => keyOf(other) === key) !== index;
      if (repeats && column !== 'notes' && !isWeakTitle(title, column))
        throw new InputError(`${origin}: two columns mean "${column}". Rename one.`);
      const best = Math.min(...ranks.filter((_, other) => columns[other] === column));
      if (ranks.indexOf(best) === index) return column;
      if (isLenient(column))
        warn(`${origin}: the column ${quote(title)} is ignored, since another column means "${column}".`);
      return undefined;
    }
    const slip = missing.find(
      (action) => action.length > 4 && (distance(key, action) < 2 || letters(key) === letters(action)),
    );
    if (slip) throw new InputError(`${origin}: there is no column ${quote(title)}. Did you mean "${slip}"?`);
    const meant =
      ACTION_HINTS.find(([words]) => words.test(key))?.[1] ??
      missing.find((action) => letters(key) === letters(action));
    const ignored = `${origin}: the column ${quote(title)} is ignored.`;
    if (columns.includes('msc') && SHOW_CONTROL_PART.test(key))
      warn(`${ignored} If it is for Show Control, write it in the msc cell, as in GO 5 list 2 device 1.`);
    else if (meant) warn(`${ignored} If it holds actions, name it "${meant}".`);
    return undefined;
  });
}
