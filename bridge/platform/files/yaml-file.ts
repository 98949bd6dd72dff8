import {
  LineCounter,
  isCollection,
  isMap,
  isNode,
  isScalar,
  parseDocument,
  visit,
  type Document,
  type Pair,
  type YAMLSeq,
} from 'yaml';
import { InputError, messageOf } from '../../../plugin/input-error.ts';

/** `Tempo Map`, `tempo_map` and `tempoMap` all mean `tempo-map`. */
export function plainKey(key: unknown): string {
  return String(key)
    .trim()
    .replace(/([a-z])([A-Z])/g, '$1-$2')
    .replace(/[\s_]+/g, '-')
    .toLowerCase();
}

/** The parser's time grows faster than its input when brackets nest, and nothing of ours nests like this. */
const DEEP_NESTING = /(?:[[{]\s{0,8}){32}|(?:[-?] {1,8}){32}/;

/** A YAML file in which every value is text, so that quoting never changes a meaning, and every key is plain. */
export class YamlFile {
  readonly document: Document;
  private readonly entries = new Map<YAMLSeq, readonly unknown[]>();
  private readonly lines = new LineCounter();

  constructor(
    text: string,
    readonly name: string,
    private readonly aliases: Readonly<Record<string, string>> = {},
  ) {
    if (DEEP_NESTING.test(text))
      throw new InputError(`${name} is nested far too deeply. Check that it is the right file.`);
    this.document = parseDocument(text, {
      schema: 'failsafe',
      lineCounter: this.lines,
      prettyErrors: false,
      uniqueKeys: false,
    });
    const [error] = this.document.errors;
    if (error) {
      const fix =
        error.code === 'TAB_AS_INDENT'
          ? 'Indent with spaces.'
          : 'Check the indentation, and put text that holds ": " or "#" in quotes.';
      throw new InputError(
        `${name}, line ${this.lines.linePos(error.pos[0]).line}: ${error.message}. ${fix}`,
      );
    }
  }

  keyOf(key: unknown): string {
    const plain = plainKey(isScalar(key) ? key.value : key);
    return Object.hasOwn(this.aliases, plain) ? (this.aliases[plain] ?? plain) : plain;
  }

  /** The entry of a map under a plain key, however the user spelled it. */
  pairIn(node: unknown, name: PropertyKey): Pair | undefined {
    return isMap(node) ? node.items.find(({ key }) => this.keyOf(key) === name) : undefined;
  }

  /** Keys with no value are left out. */
  value(): unknown {
    visit(this.document, {
      Map: (_, { items }) => {
        const seen = new Set<string>();
        for (const { key } of items) {
          if (seen.has(this.keyOf(key)))
            throw new InputError(
              `${this.name}, line ${this.lineOf(key)}: "${this.keyOf(key)}" is there twice. Keep one.`,
            );
          seen.add(this.keyOf(key));
        }
      },
    });
    const tidy = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.filter(isGiven).map(tidy);
      if (typeof value !== 'object' || value === null) return value;
      return Object.fromEntries(
        Object.entries(value).flatMap(([key, inner]) =>
          isGiven(inner) ? [[this.keyOf(key), tidy(inner)]] : [],
        ),
      );
    };
    try {
      return tidy(this.document.toJS({ maxAliasCount: 100 }));
    } catch (error) {
      throw new InputError(`${this.name}: ${messageOf(error)}. Write those values out in full.`);
    }
  }

  /** `FILE, line N, key` */
  where(path: readonly PropertyKey[]): string {
    const key = path.findLast((step) => typeof step === 'string');
    return `${this.lineAt(path)}${key === undefined ? '' : `, ${key.slice(0, 60)}`}`;
  }

  /** `FILE, line N`, for the deepest part of a path that is there. */
  lineAt(path: readonly PropertyKey[]): string {
    let node: unknown = this.document.contents;
    let named = node;
    for (const step of path) {
      if (!isCollection(node)) break;
      const pair = this.pairIn(node, step);
      node = isMap(node) ? pair?.value : this.entriesOf(node)[Number(step)];
      named = pair?.key ?? node ?? named;
    }
    return `${this.name}, line ${this.lineOf(named)}`;
  }

  /** A list without its empty entries, as `value` gives it. */
  private entriesOf(list: YAMLSeq): readonly unknown[] {
    const entries =
      this.entries.get(list) ?? list.items.filter((item) => !isScalar(item) || isGiven(item.value));
    this.entries.set(list, entries);
    return entries;
  }

  private lineOf(node: unknown): number {
    return this.lines.linePos((isNode(node) && node.range?.[0]) || 0).line;
  }
}

function isGiven(value: unknown): boolean {
  return value !== null && value !== '' && value !== '~';
}
