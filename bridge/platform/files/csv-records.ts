// CSV, read sparsely and a row at a time. csv-parse makes an error object for each row of another length than the first,
// and an entry for each empty cell, so a megabyte of empty rows takes it many seconds. The tests hold this to its results.
import type { FilledCells } from './workbook.ts';

export interface CsvRecord extends FilledCells {
  /** How many cells it has, with the empty ones. */
  readonly width: number;
  /** Where it begins, from 0. */
  readonly line: number;
}

/** A quotation mark is not closed, or text follows the mark that closes it. */
export class CsvQuoteError extends Error {
  /** From 0. */
  constructor(readonly line: number) {
    super('A quotation mark is not closed.');
  }
}

/**
 * The rows that are not empty, with each cell trimmed outside its quotes. A quotation mark in the middle of a cell is
 * text. Lines end with `\n`.
 */
export function* csvRecords(text: string, separator: string): Generator<CsvRecord> {
  const endsCell = (at: number): boolean => at >= text.length || text[at] === separator || text[at] === '\n';
  const afterSpaces = (from: number): number => {
    let at = from;
    while (!endsCell(at) && /\s/.test(text.charAt(at))) at++;
    return at;
  };
  let record = { cells: [] as string[], columns: [] as number[], width: 0, line: 0 };
  for (let [at, line] = [0, 0]; at <= text.length; at++) {
    const from = (at = afterSpaces(at));
    let cell: string;
    if (text[from] === '"') {
      at = closingQuote(text, from);
      const written = text.slice(from + 1, at);
      for (let end = written.indexOf('\n'); end >= 0; end = written.indexOf('\n', end + 1)) line++;
      if (at === text.length || !endsCell((at = afterSpaces(at + 1)))) throw new CsvQuoteError(line);
      cell = written.replaceAll('""', '"');
    } else {
      while (!endsCell(at)) at++;
      cell = text.slice(from, at).trimEnd();
    }
    if (cell !== '') {
      record.cells.push(cell);
      record.columns.push(record.width);
    }
    record.width++;
    if (text[at] === separator) continue;
    if (record.cells.length > 0) yield record;
    record = { cells: [], columns: [], width: 0, line: ++line };
  }
}

/** Two marks together stand for one. The text's length if none closes the cell. */
function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at < 0 ? text.length : at;
}
