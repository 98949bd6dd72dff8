import {
  Composer,
  Lexer,
  LineCounter,
  Parser,
  YAMLParseError,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  visit,
  type CST,
  type Document,
  type Pair,
  type YAMLError,
  type YAMLSeq,
} from 'yaml';
import { InputError, messageOf } from '../../../plugin/input-error.ts';
import {
  AliasCounts,
  BACKSLASH_FIX,
  MAX_DEPTH,
  isGiven,
  keyAmong,
  scalarWarning,
  tidyValue,
  tooDeep,
  withPlainSpaces,
  type KeyAliases,
} from './yaml-rules.ts';

/** The parser's stack holds the document and a value too. */
const MAX_STACK = MAX_DEPTH + 2;

/** As `parseDocument`, but it gives up as soon as the file nests too deeply. */
function parse(text: string, name: string): { document: Document; lines: LineCounter } {
  const lines = new LineCounter();
  lines.addNewLine(0);
  const parser = new Parser(lines.addNewLine);
  function* tokens(): Generator<CST.Token> {
    for (const lexeme of new Lexer().lex(text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > MAX_STACK) throw tooDeep(name);
    }
    yield* parser.end();
  }
  const [document, second] = new Composer({ schema: 'failsafe', uniqueKeys: false }).compose(
    tokens(),
    true,
    text.length,
  );
  if (!document) throw new Error('The YAML parser gave no document.');
  if (second) {
    const [from, to] = second.range;
    document.errors.push(new YAMLParseError([from, to], 'MULTIPLE_DOCS', 'A second document begins here'));
  }
  return { document, lines };
}

function fixFor({ code }: YAMLError, text: string): string {
  if (code === 'BAD_DQ_ESCAPE') return BACKSLASH_FIX;
  if (code === 'MULTIPLE_DOCS') return 'Delete the --- line.';
  if (code === 'TAB_AS_INDENT') return 'Indent with spaces.';
  if (/^```/m.test(text)) return 'Delete the ``` lines, which only mark an example in a page.';
  return 'Check the indentation, and put text that holds ": " or "#" in quotes.';
}

/** The parser's messages for these faults hold none of the file's text. */
const FIXED_MESSAGES: readonly YAMLError['code'][] = [
  'BAD_INDENT',
  'BLOCK_AS_IMPLICIT_KEY',
  'BLOCK_IN_FLOW',
  'MISSING_CHAR',
  'MULTILINE_IMPLICIT_KEY',
  'MULTIPLE_DOCS',
  'TAB_AS_INDENT',
];

/** A YAML file in which every value is text, so that quoting never changes a meaning, and every key is plain. */
export class YamlFile {
  readonly document: Document;
  /** What YAML reads in a way that the writer may not have meant. */
  readonly warnings: string[] = [];
  private readonly entries = new Map<YAMLSeq, readonly unknown[]>();
  private readonly lines: LineCounter;

  constructor(
    text: string,
    readonly name: string,
    private readonly aliases: KeyAliases = {},
  ) {
    ({ document: this.document, lines: this.lines } = this.parseAsItLooks(text, withPlainSpaces(text)));
    this.checkScalars(text);
    const [error] = this.document.errors;
    if (error)
      throw new InputError(
        `${name}, line ${this.lines.linePos(error.pos[0]).line}: ${this.mayQuote() || FIXED_MESSAGES.includes(error.code) ? error.message : 'YAML cannot read this line'}. ${fixFor(error, text)}`,
      );
  }

  keyOf(key: unknown): string {
    return keyAmong(this.aliases, isScalar(key) ? key.value : key);
  }

  /** The entry of a map under a plain key, however the user spelled it. */
  pairIn(node: unknown, name: PropertyKey): Pair | undefined {
    return isMap(node) ? node.items.find(({ key }) => this.keyOf(key) === name) : undefined;
  }

  /** Keys with no value are left out. */
  value(): unknown {
    this.checkAliases();
    this.checkKeys();
    return tidyValue(this.parsedValue(), this.name, (key) => this.keyOf(key));
  }

  /** Refuses a key that is in one map twice, however it is spelled. */
  checkKeys(): void {
    visit(this.document, {
      Map: (_, { items }) => {
        const seen = new Set<string>();
        for (const { key } of items) {
          if (seen.has(this.keyOf(key)))
            throw new InputError(
              `${this.name}, line ${this.lineOf(key)}: ${this.mayShowKey(this.keyOf(key)) ? `"${this.keyOf(key)}"` : 'this key'} is there twice. Keep one.`,
            );
          seen.add(this.keyOf(key));
        }
      },
    });
  }

  /** `FILE, line N, key` */
  where(path: readonly PropertyKey[]): string {
    const key = path.findLast((step) => typeof step === 'string');
    return `${this.lineAt(path)}${key === undefined || !this.mayShowKey(key) ? '' : `, ${key.slice(0, 60)}`}`;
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

  /** Whether messages may quote the file's text. They name its line in any case. */
  protected mayQuote(): boolean {
    return true;
  }

  protected mayShowKey(key: string): boolean {
    return key !== '';
  }

  protected lineOf(node: unknown): number {
    return this.lines.linePos((isNode(node) && node.range?.[0]) || 0).line;
  }

  /** An alias gives the very object of its anchor, so this takes no more memory than the document. */
  private parsedValue(): unknown {
    try {
      return this.document.toJS({ maxAliasCount: -1 });
    } catch (error) {
      const why = this.mayQuote() ? messageOf(error) : 'YAML cannot read its aliases';
      throw new InputError(`${this.name}: ${why}. Write those values out in full.`);
    }
  }

  /** The library's own message for an unknown alias names no line, and quotes the value. */
  private checkAliases(): void {
    const counts = new AliasCounts();
    visit(this.document, {
      Node: (_, node) => {
        if (isAlias(node)) counts.alias(node.source, () => `${this.name}, line ${this.lineOf(node)}`);
        else if (node.anchor) counts.anchor(node.anchor);
      },
    });
  }

  private parseAsItLooks(text: string, plain: string): ReturnType<typeof parse> {
    const asItLooks = parse(plain, this.name);
    const [error] = asItLooks.document.errors;
    if (!error || plain === text) return asItLooks;
    // A stray special space before a key must not get a file refused that is good YAML as it stands.
    const asItIs = parse(text, this.name);
    if (asItIs.document.errors.length > 0) return asItLooks;
    const line = asItIs.lines.linePos(plain.split('').findIndex((letter, at) => letter !== text[at])).line;
    this.warnings.push(
      `${this.name}, line ${line}: a special space, such as a no-break space, does not count as indentation here. Type this line's spaces again.`,
    );
    return asItIs;
  }

  private checkScalars(text: string): void {
    visit(this.document, {
      Scalar: (_, node) => {
        const [from = 0, to = 0] = node.range ?? [];
        const style =
          node.type === 'PLAIN' ? 'plain' : node.type === 'QUOTE_DOUBLE' ? 'double-quoted' : 'other';
        const isMarked = (node.tag ?? node.anchor) !== undefined;
        const warning = scalarWarning(text, { from, to, style, isMarked }, this.mayQuote());
        if (warning) this.warnings.push(`${this.name}, line ${this.lineOf(node)}: ${warning}`);
      },
    });
  }

  /** A list without its empty entries, as `value` gives it. */
  private entriesOf(list: YAMLSeq): readonly unknown[] {
    const entries =
      this.entries.get(list) ?? list.items.filter((item) => !isScalar(item) || isGiven(item.value));
    this.entries.set(list, entries);
    return entries;
  }
}
