// An .xlsx file, read sparsely: a cell costs the same wherever it lies, and one that is not in the file costs nothing.
// The libraries fill a grid as far as the last cell, which one stray cell makes 17 billion large.
import { posix } from 'node:path';
import { InputError } from '../../../plugin/input-error.ts';
import { textOfDate, textOfDays, timeStyles } from './workbook-times.ts';
import { walkXml } from './xml-walk.ts';
import { zipEntries, type ZipEntry } from './zip-archive.ts';

/** A list of the most cues unpacks to a third of this. */
const MAX_UNPACKED_MEGABYTES = 32;
const MAX_UNPACKED_BYTES = MAX_UNPACKED_MEGABYTES * 2 ** 20;

/** The cells of a row that are not empty. */
export interface FilledCells {
  readonly cells: readonly string[];
  /** The column of each, from 0. */
  readonly columns: readonly number[];
}

export interface Sheet {
  readonly name: string;
  readonly part: string;
}

/** A file that is past the limit throws an InputError, and a damaged one any other error. */
export class Workbook {
  readonly sheets: Sheet[] = [];
  private readonly parts: ReadonlyMap<string, ZipEntry>;
  private readonly strings: string[] = [];
  private readonly isTimeStyle: readonly boolean[];
  private from1904 = false;
  private unpackedBytes = 0;

  constructor(
    bytes: Buffer,
    private readonly path: string,
  ) {
    const entries = zipEntries(bytes).filter(({ name }) => /\.(xml|rels)$/.test(name));
    if (entries.reduce((sum, { size }) => sum + size, 0) > MAX_UNPACKED_BYTES) throw this.tooLarge();
    this.parts = new Map(entries.map((entry) => [entry.name, entry]));
    const { sheets, styles, strings } = this.relations();
    walkXml(this.xmlOf('xl/workbook.xml'), {
      open: (element, attribute) => {
        if (element === 'workbookPr') this.from1904 ||= /^(1|true)$/.test(attribute('date1904') ?? '');
        const part = element === 'sheet' && sheets.get(attribute('id') ?? '');
        if (part) this.sheets.push({ name: unescaped(attribute('name') ?? ''), part });
      },
    });
    this.isTimeStyle = styles && this.parts.has(styles) ? timeStyles(this.xmlOf(styles)) : [];
    if (strings && this.parts.has(strings)) this.readStrings(this.xmlOf(strings));
  }

  /**
   * Gives `take` each row that is not empty, with its number, until that returns true. Cells are trimmed text. Returns
   * the number of the first row with a formula that was saved without its value, as scripts write them.
   */
  readRows({ part }: Sheet, take: (row: FilledCells, number: number) => boolean): number | undefined {
    const text = new CellText();
    let hasFormula = false;
    let uncalculated: number | undefined;
    let row = { cells: [] as string[], columns: [] as number[] };
    let [number, column, type, style] = [0, -1, '', 0];
    walkXml(this.xmlOf(part), {
      open(element, attribute) {
        if (element === 'row') {
          number = Number(attribute('r') ?? number + 1);
          column = -1;
        } else if (element === 'c') {
          column = columnOf(attribute('r')) ?? column + 1;
          type = attribute('t') ?? 'n';
          style = type === 'n' ? Number(attribute('s')) : 0;
          hasFormula = false;
        } else {
          hasFormula ||= element === 'f';
          text.open(element);
        }
      },
      text: (piece) => text.add(piece),
      close: (element) => {
        if (element === 'c') {
          const cell = this.cellOf(text.take(), type, style);
          if (cell !== '') {
            row.cells.push(cell);
            row.columns.push(column);
          }
          // A formula whose value is empty text has the type `str`.
          else if (hasFormula && type === 'n') uncalculated ??= number;
        } else text.close(element);
        if (element !== 'row' || row.cells.length === 0) return element === 'sheetData';
        const filled = row;
        row = { cells: [], columns: [] };
        return take(filled, number);
      },
    });
    return uncalculated;
  }

  /** An error value, such as #REF!, is kept as its text. */
  private cellOf(value: string, type: string, style: number): string {
    if (value === '') return '';
    if (type === 'b') return String(value === '1');
    if (type === 'd') return textOfDate(new Date(value));
    if (type !== 's' && type !== 'n') return tidy(value);
    const number = Number(value);
    const cell = type === 's' ? this.strings[number] : String(number);
    if (cell === undefined || Number.isNaN(number)) throw new Error('A cell has no value of its type.');
    return type === 'n' && this.isTimeStyle[style] ? textOfDays(number, this.from1904) : cell;
  }

  private relations(): { sheets: Map<string, string>; styles?: string; strings?: string } {
    const found: ReturnType<Workbook['relations']> = { sheets: new Map() };
    walkXml(this.xmlOf('xl/_rels/workbook.xml.rels'), {
      open(element, attribute) {
        if (element !== 'Relationship') return;
        const kind = attribute('Type')?.split('/').at(-1);
        const part = posix.resolve('/xl', attribute('Target') ?? '').slice(1);
        if (kind === 'worksheet') found.sheets.set(attribute('Id') ?? '', part);
        else if (kind === 'styles') found.styles = part;
        else if (kind === 'sharedStrings') found.strings = part;
      },
    });
    return found;
  }

  private readStrings(xml: string): void {
    const text = new CellText();
    walkXml(xml, {
      open: (element) => text.open(element),
      text: (piece) => text.add(piece),
      close: (element) => {
        if (element === 'si') this.strings.push(tidy(text.take()));
        else text.close(element);
        return false;
      },
    });
  }

  /** What is really unpacked counts too, since a file may understate its sizes or name one part many times. */
  private xmlOf(part: string): string {
    const entry = this.parts.get(part);
    if (!entry) throw new Error(`The workbook has no ${part}.`);
    const bytes = entry.unpack(MAX_UNPACKED_BYTES - this.unpackedBytes);
    if (!bytes) throw this.tooLarge();
    this.unpackedBytes += bytes.length;
    return bytes.toString().replace(/^\ufeff/, '');
  }

  private tooLarge(): InputError {
    return new InputError(
      `${this.path} unpacks to over the limit of ${MAX_UNPACKED_MEGABYTES} MB. Save the cues in a workbook of their own.`,
    );
  }
}

/** Gathers the text of a cell or a shared string: its value or its runs, without formulas and phonetic guides. */
class CellText {
  private text = '';
  private inValue = false;
  private inGuide = false;

  open(element: string): void {
    if (element === 'rPh') this.inGuide = true;
    // Text in the cell itself replaces a value that stands before it.
    else if (element === 'is') this.text = '';
    this.inValue = !this.inGuide && (element === 'v' || element === 't');
  }

  close(element: string): void {
    if (element === 'rPh') this.inGuide = false;
    this.inValue = false;
  }

  add(piece: string): void {
    if (this.inValue) this.text += piece;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text;
  }
}

/** From 0, for an address such as `AB12`. */
function columnOf(address = ''): number | undefined {
  let column = 0;
  for (let at = 0; address.charAt(at) >= 'A'; at++) column = 26 * column + (address.charCodeAt(at) & 0x1f);
  return column > 0 ? column - 1 : undefined;
}

/** A workbook writes a control character as `_x000D_`. */
function unescaped(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

function tidy(text: string): string {
  const plain = unescaped(text).trim();
  return plain.includes('\r') ? plain.replace(/\r\n?/g, '\n') : plain;
}
