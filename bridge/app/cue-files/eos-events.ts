// The timecode event lists in the CSV export of an ETC Eos lighting desk:
//   START_SHOWCONTROL
//   TARGET_TYPE,TARGET_TYPE_AS_TEXT,TARGET_LIST_NUMBER,TARGET_ID,PART_NUMBER,LABEL,TIME_ADDRESS,DATE,TRIGGER,ACTION
//   28,Event,1,0,1,,,,Source 1,MIDI                   event 0 describes the list: ACTION is its kind
//   28,Event,1,1,1,Verse,00:00:04:00,,,Cue  1 / 1
//   END_SHOWCONTROL
// The desk fires these events by itself, so they become markers, and send nothing.
import { InputError } from '../../../plugin/input-error.ts';
import { keyOf } from './column-titles.ts';
import type { PlacedRow, TableRow, Warn } from './columns.ts';
import type { ListRates } from './list-rates.ts';
import { denseTable, sparseCsvRows } from './sparse-table.ts';

/** Kinds of list that the time of day, a network message or a voltage sets off. */
const NOT_TIMECODE = /^(rtc|real ?time|network|analog)/i;

export const isEosHeader = ({ cells }: TableRow): boolean =>
  ['time-address', 'target-id'].every((key) => cells.some((title) => keyOf(title) === key));

/** The header and the rows of the export's show control sections, or null for any other text. */
export function eosTable(lines: readonly string[], path: string): TableRow[] | null {
  const start = lines.findIndex((line) => /^"?START_SHOWCONTROL\b/.test(line));
  if (start < 0) return null;
  const end = lines.findLastIndex((line) => /^"?END_SHOWCONTROL\b/.test(line));
  const section = lines.slice(start + 1, end > start ? end : undefined);
  const delimiter = /TARGET_TYPE"? *([,;\t])/i.exec(section.slice(0, 20).join())?.[1] ?? ',';
  const [first, ...others] = sparseCsvRows(section.join('\n'), delimiter, path, start + 1).rows;
  const table = first && denseTable(first, others);
  return table && isEosHeader(table.titles) ? [table.titles, ...table.body] : null;
}

export function eosRows(
  header: TableRow,
  body: readonly TableRow[],
  rates: ListRates,
  warn: Warn,
): PlacedRow[] {
  const keys = header.cells.map(keyOf);
  const kinds = new Map<string, string>();
  const lists = new Set<string>();
  const skipped: string[] = [];
  let inSection = true;
  const rows = body.flatMap(({ cells, origin }): PlacedRow[] => {
    const cell = (key: string): string => cells[keys.indexOf(key)]?.trim().replace(/ +/g, ' ') ?? '';
    const mark = cells.find((text) => /^(START|END)_[A-Z_]+$/.test(text));
    if (mark) inSection = mark === 'START_SHOWCONTROL';
    if (mark || !inSection || !cells.some(Boolean) || cell('target-id') === 'TARGET_ID') return [];
    const [list, position] = [cell('target-list-number'), cell('time-address')];
    if (Number(cell('target-id') || NaN) === 0 && !position) {
      kinds.set(list, cell('action'));
      return [];
    }
    if (!position || NOT_TIMECODE.test(kinds.get(list) ?? '')) {
      skipped.push(origin);
      return [];
    }
    lists.add(list);
    return [{ row: { ...rates, position, name: cell('label') || cell('action') }, origin }];
  });
  if (rows.length === 0)
    throw new InputError(`${header.origin}: no event has a timecode. Export a MIDI or SMPTE event list.`);
  if (skipped[0]) warn(`${skipped[0]}: ${skipped.length} event(s) have no timecode, and are left out.`);
  if (lists.size > 1)
    warn(`${header.origin}: the events of ${lists.size} event lists are loaded as one list.`);
  return rows;
}
