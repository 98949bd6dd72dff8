// What holds for every YAML file of ours, whichever parser reads it: its limits, its keys and its warnings.
import { InputError, quote } from '../../../plugin/input-error.ts';

/** Lists and maps inside one another. A parser's time and stack grow with this. */
export const MAX_DEPTH = 32;

/** Of any one anchor. */
const MAX_ALIASES = 2000;

/** The length of all values with every alias written out. Aliases of aliases multiply. */
const MAX_EXPANDED_CHARACTERS = 32_000_000;

export const BACKSLASH_FIX = 'In double quotes, a backslash is an escape. Put the text in single quotes.';

/** Text that is copied from a web page has these. They look like spaces, but YAML takes them for letters. */
const SPECIAL_SPACE = /[\u00a0\u202f\u3000]/g;

/** A line's indentation, dashes and key, with the gap after them. */
const LAYOUT = /^[^\S\n]*(?:-[^\S\n]+)*(?:[\w -]+:[^\S\n]*)?/gm;

/** Each special space of the layout becomes one plain space, so offsets in the text stay the same. */
export function withPlainSpaces(text: string): string {
  if (text.search(SPECIAL_SPACE) < 0) return text;
  return text.replace(LAYOUT, (layout) => layout.replace(SPECIAL_SPACE, ' '));
}

/** `Tempo Map`, `tempo_map` and `tempoMap` all mean `tempo-map`. */
export function plainKey(key: unknown): string {
  return String(key)
    .trim()
    .replace(/([a-z])([A-Z])/g, '$1-$2')
    .replace(/[\s_]+/g, '-')
    .toLowerCase();
}

/** Other names for keys. */
export type KeyAliases = Readonly<Record<string, string>>;

export function keyAmong(aliases: KeyAliases, key: unknown): string {
  const plain = plainKey(key);
  return Object.hasOwn(aliases, plain) ? (aliases[plain] ?? plain) : plain;
}

export function isGiven(value: unknown): boolean {
  return value !== null && value !== '' && value !== '~';
}

export const tooDeep = (name: string): InputError =>
  new InputError(
    `${name} is nested far too deeply, over the limit of ${MAX_DEPTH} levels. Check that it is the right file.`,
  );

/** Counts how often each anchor is repeated. Tell it of anchors and aliases in the order of the file. */
export class AliasCounts {
  private readonly counts = new Map<string, number>();

  anchor(name: string): void {
    this.counts.set(name, 0);
  }

  alias(name: string, where: () => string): void {
    const count = this.counts.get(name);
    if (count === undefined) throw unknownAlias(where());
    if (count === MAX_ALIASES)
      throw new InputError(
        `${where()}: one anchor has over the limit of ${MAX_ALIASES} aliases. Write this value out in full.`,
      );
    this.counts.set(name, count + 1);
  }
}

export const unknownAlias = (where: string): InputError =>
  new InputError(
    `${where}: YAML takes a value that begins with * for an alias, and there is no such anchor. Put the value in quotes.`,
  );

interface Tidied {
  readonly value: unknown;
  readonly characters: number;
}

/** A parsed document with plain keys, and without keys and entries that have no value. `twice` is told of a key that two spellings share. */
export function tidyValue(
  parsed: unknown,
  name: string,
  keyOf: (key: string) => string,
  twice?: () => never,
): unknown {
  // What an alias repeats is tidied once, and shared.
  const done = new Map<object, Tidied>();
  const tidy = (given: unknown, depth: number): Tidied => {
    if (typeof given !== 'object' || given === null)
      return { value: given, characters: typeof given === 'string' ? given.length : 0 };
    const known = done.get(given);
    if (known) return known;
    if (depth > MAX_DEPTH) throw tooDeep(name);
    let characters = 1;
    const inner = (item: unknown): unknown => {
      const tidied = tidy(item, depth + 1);
      if ((characters += tidied.characters) <= MAX_EXPANDED_CHARACTERS) return tidied.value;
      throw new InputError(
        `${name}: with its aliases written out, it is over the limit of ${MAX_EXPANDED_CHARACTERS / 1e6} million characters. Use fewer aliases.`,
      );
    };
    const tidyMap = (map: Record<string, unknown>): object => {
      // Most maps of a long list need no change, and copying them takes a third as long as parsing them.
      const keys = Object.keys(map);
      if (keys.every((key) => keyOf(key) === key && typeof map[key] === 'string' && isGiven(map[key]))) {
        for (const key of keys) inner(map[key]);
        return map;
      }
      const pairs = Object.entries(map).map(([key, item]): [string, unknown] => [keyOf(key), item]);
      if (twice && new Set(pairs.map(([key]) => key)).size < pairs.length) twice();
      return Object.fromEntries(
        pairs.filter(([, item]) => isGiven(item)).map(([key, item]) => [key, inner(item)]),
      );
    };
    const value = Array.isArray(given)
      ? given.filter(isGiven).map(inner)
      : tidyMap(given as Record<string, unknown>);
    const tidied = { value, characters };
    done.set(given, tidied);
    return tidied;
  };
  return tidy(parsed, 1).value;
}

/** Where a value lies in a file's text, and how it is written. */
export interface WrittenScalar {
  readonly from: number;
  readonly to: number;
  readonly style: 'plain' | 'double-quoted' | 'other';
  /** Whether it has a tag or an anchor. */
  readonly isMarked: boolean;
}

const WINDOWS_PATH = /\b[a-z]:\\(?!\\)|(?<!\\)\\\w[^\\\s]*\.[a-z]{3,4}\b/i;

/** A real comment has a space after its mark, and no option in it. */
const CUT_VALUE = /^[ \t]+(#(?:[^\s#].*|.*,[\w-]+=.*))/;

/** What to say of a value that YAML reads in a way that its writer may not have meant. */
export function scalarWarning(
  text: string,
  { from, to, style, isMarked }: WrittenScalar,
  mayQuote = true,
): string | undefined {
  if (style === 'double-quoted') {
    const written = text.slice(from, to);
    if (!written.includes('\\') || !WINDOWS_PATH.test(written)) return undefined;
    return `${mayQuote ? quote(written) : 'this value'} looks like a Windows path. ${BACKSLASH_FIX}`;
  }
  if (style !== 'plain') return undefined;
  if (to === from)
    return isMarked
      ? 'YAML takes a value that begins with ! or & for a mark, so this one is empty. Put it in quotes.'
      : undefined;
  if (text[to] !== ' ' && text[to] !== '\t') return undefined;
  const [, cut] = CUT_VALUE.exec(text.slice(to, to + 200)) ?? [];
  return (
    cut &&
    `YAML takes ${mayQuote ? quote(cut) : 'the # and what follows'} for a comment. If it is part of the value, put the whole value in quotes.`
  );
}
