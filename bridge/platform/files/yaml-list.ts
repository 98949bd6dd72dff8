// A YAML file that is one list, bare or under a key. The `yaml` package, which can edit a file and words our errors,
// needs 8 s and 600 MB for the longest. So a long file goes to js-yaml, and to `yaml` only where that finds a fault.
import { FAILSAFE_SCHEMA, Type, YAMLException, load, type State } from 'js-yaml';
import type { InputError } from '../../../plugin/input-error.ts';
import { YamlFile } from './yaml-file.ts';
import {
  AliasCounts,
  MAX_DEPTH,
  isGiven,
  keyAmong,
  scalarWarning,
  tidyValue,
  tooDeep,
  unknownAlias,
  withPlainSpaces,
  type KeyAliases,
  type WrittenScalar,
} from './yaml-rules.ts';

/** `yaml` reads this much in about a tenth of a second. */
const LONG_TEXT = 1 << 15;

/** How much text on each side of a fault is read again. */
const AROUND_FAULT = 5000;

/** js-yaml may open two nodes for one level, and the list lies no deeper than the second level. */
const NODES_PER_LEVEL = 2;

/** As in `yaml`, a tag changes no value. */
const SCHEMA = FAILSAFE_SCHEMA.extend([new Type('', { kind: 'scalar', multi: true })]);

/** After an empty entry that ends an inner list, js-yaml takes the outer list's next entry for one of the inner. */
const EMPTY_LAST_ENTRY = /^( +)-[ \t]*(?:#.*)?\n(?:[ \t]*(?:#.*)?\n)*(?!\1) *-/m;

export interface ListForm {
  /** The key that the list may be under. */
  readonly key: string;
  readonly aliases: KeyAliases;
  /** Reading may stop with `tooMany` as soon as the list is longer. */
  readonly maxEntries: number;
  tooMany(): InputError;
}

export interface YamlList {
  /** As `YamlFile.value` gives them. Undefined when the file holds no list. */
  readonly entries: readonly unknown[] | undefined;
  readonly warnings: readonly string[];
  /** `FILE, line N` */
  originOf(index: number): string;
}

export function readYamlList(text: string, name: string, form: ListForm): YamlList {
  return (text.length > LONG_TEXT && readLongList(text, name, form)) || readShortList(text, name, form);
}

const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function readShortList(text: string, name: string, { key, aliases }: ListForm): YamlList {
  const file = new YamlFile(text, name, aliases);
  const top = file.value();
  const list = isMap(top) ? top[key] : top;
  return {
    entries: Array.isArray(list) ? list : undefined,
    warnings: file.warnings,
    originOf: (index) => file.lineAt(isMap(top) ? [key, index] : [index]),
  };
}

/** Undefined when only `readShortList` can tell what the file holds. */
export function readLongList(text: string, name: string, form: ListForm): YamlList | undefined {
  const keys = new Map<string, string>();
  const keyOf = (key: string): string =>
    keys.get(key) ?? keys.set(key, keyAmong(form.aliases, key)).get(key) ?? key;
  const plain = withPlainSpaces(text);
  if (EMPTY_LAST_ENTRY.test(plain)) return undefined;
  const nodes = new NodeWatch(plain, name, form);
  try {
    const parsed = load(plain, {
      schema: SCHEMA,
      listener: (event, state) => (event === 'open' ? nodes.open(state) : nodes.close(state)),
      onWarning(warning) {
        throw warning;
      },
    });
    const top = tidyValue(parsed, name, keyOf, () => {
      throw new YAMLException('a key is there twice');
    });
    const list = isMap(top) ? top[form.key] : top;
    const { warnings } = nodes;
    if (!Array.isArray(list)) return { entries: undefined, warnings, originOf: () => name };
    const untidy = isMap(parsed)
      ? Object.entries(parsed).find(([key]) => keyOf(key) === form.key)?.[1]
      : parsed;
    const starts = nodes.entryStarts.get(untidy);
    if (starts?.length !== list.length) return undefined;
    return { entries: list, warnings, originOf: (index) => nodes.where(starts[index] ?? 0) };
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    if (!error.mark) return undefined;
    if (error.reason.startsWith('unidentified alias')) throw unknownAlias(nodes.where(error.mark.position));
    new YamlFile(entriesAround(text, error.mark.position), name, form.aliases).checkKeys();
    return undefined;
  }
}

/** The whole entries near an offset, each on the line that it has in the file. */
function entriesAround(text: string, offset: number): string {
  const dash = `\n${/^ *-(?=\s)/m.exec(text)?.[0] ?? '-'}`;
  const from = text.lastIndexOf(dash, offset - AROUND_FAULT) + 1;
  const to = text.indexOf(dash, offset + AROUND_FAULT);
  return text.slice(0, from).replace(/[^\n]+/g, '') + text.slice(from, to < 0 ? undefined : to);
}

interface OpenNode {
  readonly from: number;
  hasChildren: boolean;
  /** Where each child that has a value begins. Kept only near the top, where the list may be. */
  readonly starts: number[] | undefined;
}

/** Follows js-yaml through a file, for what its result does not tell: lines, aliases, and how each value was written. */
class NodeWatch {
  readonly warnings: string[] = [];
  /** For each list near the top. */
  readonly entryStarts = new Map<unknown, readonly number[]>();
  private readonly stack: OpenNode[] = [];
  private readonly aliases = new AliasCounts();
  /** js-yaml reads some values twice, to see whether they are keys. */
  private lastLeaf = -1;
  private counted = { offset: 0, line: 0, lineEnd: -1 };

  constructor(
    private readonly text: string,
    private readonly name: string,
    private readonly form: ListForm,
  ) {}

  open({ position }: State): void {
    const { stack } = this;
    if (stack.length > MAX_DEPTH + NODES_PER_LEVEL) throw tooDeep(this.name);
    const starts = stack.length < 2 * NODES_PER_LEVEL ? [] : undefined;
    stack.push({ from: this.afterGap(position), hasChildren: false, starts });
  }

  close(state: State): void {
    const node = this.stack.pop();
    if (!node) return;
    const { result, anchor } = state;
    if (!node.hasChildren && node.from > this.lastLeaf && node.from < state.position)
      this.takeLeaf(node.from, state);
    if (anchor !== null) this.aliases.anchor(anchor);
    if (node.starts && Array.isArray(result) && !this.entryStarts.has(result))
      this.entryStarts.set(result, node.starts);
    const parent = this.stack.at(-1);
    if (!parent) return;
    parent.hasChildren = true;
    if (
      isGiven(result) &&
      parent.starts?.push(node.from) === this.form.maxEntries + 1 &&
      this.isTheList(parent)
    )
      throw this.form.tooMany();
  }

  /** `FILE, line N`. It is quick for offsets that rise. */
  where(offset: number): string {
    const counted = offset < this.counted.offset ? { offset: 0, line: 0, lineEnd: -1 } : this.counted;
    // The line that holds `offset` is searched only once, since a whole list may stand on one.
    while (counted.lineEnd < offset) {
      const end = this.text.indexOf('\n', counted.lineEnd + 1);
      counted.lineEnd = end < 0 ? Infinity : end;
      counted.line++;
    }
    counted.offset = offset;
    this.counted = counted;
    return `${this.name}, line ${counted.line}`;
  }

  private isTheList({ from }: OpenNode): boolean {
    const [, key = ''] = /(\w+)["']?\s*:\s*$/.exec(this.text.slice(Math.max(0, from - 100), from)) ?? [];
    return (
      /[-[]/.test(this.text.charAt(from)) &&
      (from === this.stack[0]?.from || key.toLowerCase() === this.form.key)
    );
  }

  private takeLeaf(from: number, state: State): void {
    this.lastLeaf = from;
    if (this.text[from] === '*') {
      const [name = ''] = /[^\s,[\]{}]*/.exec(this.text.slice(from + 1, state.position)) ?? [];
      return this.aliases.alias(name, () => this.where(from));
    }
    const warning = scalarWarning(this.text, this.writtenAt(from, state));
    if (warning) this.warnings.push(`${this.where(from)}: ${warning}`);
  }

  private writtenAt(start: number, { position, result }: State): WrittenScalar {
    const { text } = this;
    let from = start;
    while (from < position && (text[from] === '!' || text[from] === '&'))
      from = this.afterGap(from + text.slice(from, position).search(/\s|$/));
    const isMarked = from > start;
    if (result === null) return { from, to: from, style: 'plain', isMarked };
    if (text[from] === '"') return { from, to: position, style: 'double-quoted', isMarked };
    if (typeof result !== 'string' || "'|>".includes(text.charAt(from)))
      return { from, to: position, style: 'other', isMarked };
    // The parser has gone on past the spaces after a plain value.
    let to = position;
    while (to > from && ' \t\n'.includes(text.charAt(to - 1))) to--;
    return { from, to, style: 'plain', isMarked };
  }

  /** Skips spaces, line ends and comments. */
  private afterGap(offset: number): number {
    const { text } = this;
    for (let at = offset; ; at++) {
      if (text[at] === '#') at = text.indexOf('\n', at);
      if (at < 0) return text.length;
      if (text[at] !== ' ' && text[at] !== '\n' && text[at] !== '\t') return at;
    }
  }
}
