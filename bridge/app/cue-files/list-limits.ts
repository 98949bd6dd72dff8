// The limits of a cue list that hold in every form. docs/files.md states them.
import { MAX_EVENTS, MAX_INFO_BYTES } from '../../../plugin/cues/event-list.ts';
import { InputError } from '../../../plugin/input-error.ts';
import type { Column, PlacedRow } from './columns.ts';

/** Below the header, with comments and without empty rows. */
export const MAX_ROWS = 2 * MAX_EVENTS;

/** Cells of one row that are not empty: as many as a spreadsheet has columns. */
export const MAX_ROW_CELLS = 16_384;

export const MAX_CELL_LENGTH = 4000;

/** Twice what a text file can hold. A workbook or an alias can repeat one long cell in every row. */
const MAX_ACTION_CHARACTERS = 8_000_000;

/** The columns that are no actions, and cost little however much they hold. */
const PLAIN_TEXT: readonly string[] = ['position', 'name', 'notes'];

export const tooManyCues = (path: string): InputError =>
  new InputError(`${path} has more than ${MAX_EVENTS} cues. Split it.`);

/** Done before any cue is read, which is the slow part. Returns the rows that have a cell which is too long. */
export function checkListSize(rows: readonly PlacedRow[], path: string): PlacedRow[] {
  if (rows.length > MAX_EVENTS) throw tooManyCues(path);
  const withLongCell: PlacedRow[] = [];
  let characters = 0;
  for (const placed of rows)
    for (const column in placed.row) {
      const length = placed.row[column as Column]?.length ?? 0;
      if (!PLAIN_TEXT.includes(column)) characters += length;
      // Notes are never read, so they may have any length.
      if (column !== 'notes' && length > (column === 'name' ? MAX_INFO_BYTES : MAX_CELL_LENGTH))
        withLongCell.push(placed);
    }
  if (characters > MAX_ACTION_CHARACTERS)
    throw new InputError(
      `${path} has over the limit of ${MAX_ACTION_CHARACTERS / 1e6} million characters of actions. Split it.`,
    );
  return withLongCell;
}
