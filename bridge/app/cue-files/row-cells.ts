// Reads the cells of one row, and puts the row and the column in front of whatever is wrong with one.
import { InputError } from '../../../plugin/input-error.ts';
import { explaining } from '../../core/spec/spec.ts';
import type { Column, PlacedRow, Warn } from './columns.ts';
import { MAX_CELL_LENGTH } from './list-limits.ts';

type CellReader<Value> = (text: string, warnHere: Warn) => Value;

export class RowCells {
  constructor(
    private readonly placed: PlacedRow,
    private readonly warn: Warn,
  ) {}

  /** Reads a cell as one text, even if it is empty. */
  whole<Value>(column: Column, read: CellReader<Value>): Value {
    const { row, origin } = this.placed;
    return explaining(`${origin}, ${column}`, () => {
      const text = row[column] ?? '';
      if (text.length > MAX_CELL_LENGTH) throw new InputError(`Keep it to ${MAX_CELL_LENGTH} characters.`);
      return read(text, (doubt) => this.warn(`${origin}, ${column}: ${doubt}`));
    });
  }

  /** Reads each line of a cell. */
  each<Value>(column: Column, read: (line: string) => Value): Value[] {
    if (!this.placed.row[column]) return [];
    return this.whole(column, (text) =>
      text.split('\n').flatMap((line) => (line.trim() ? [read(line.trim())] : [])),
    );
  }

  /** Reads a cell that may have only one line. */
  one<Value>(column: Column, read: (line: string) => Value): Value | undefined {
    const [value, second] = this.each(column, read);
    if (second === undefined) return value;
    const rule = column === 'punch' ? 'a cue punches once' : 'a cue has only one';
    throw new InputError(`${this.placed.origin}, ${column}: ${rule}. Give the other a row of its own.`);
  }

  /** Reads a cell of one of the LENIENT_COLUMNS. A dash is an empty cell. */
  lenient<Value>(column: Column, read: CellReader<Value>): Value | undefined {
    if (/^\s*[-–—]?\s*$/.test(this.placed.row[column] ?? '')) return undefined;
    try {
      return this.whole(column, (text, warnHere) => read(text.trim(), warnHere));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.warn(`${error.message} The cell is ignored.`);
      return undefined;
    }
  }
}
