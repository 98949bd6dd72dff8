// Marker lists that are not plain tables: they have no row of titles, or are one part of a longer report.
import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import type { PlacedRow, Row, Warn } from './columns.ts';
import { eosTable } from './eos-events.ts';
import { grandMaRows } from './grandma-events.ts';
import { STATED_WITHIN_LINES, statedRates } from './list-rates.ts';
import { ratesAbove } from './position-cells.ts';
import { proToolsTable } from './pro-tools.ts';
import { tableRows } from './table-rows.ts';

/** A line's position and name; `skip` for a line that holds no marker; undefined for one that is not of this format. */
type LineReader = (line: string) => Pick<Row, 'position' | 'name'> | 'skip' | undefined;

/** Audacity: start, end and name. A line that begins with a backslash gives the label's frequencies. */
const audacity: LineReader = (line) => {
  if (line.startsWith('\\\t')) return 'skip';
  const [, start, name] = /^(-?\d+(?:[.,]\d+)?)\t-?\d+(?:[.,]\d+)?(?:\t(.*))?$/.exec(line) ?? [];
  return start === undefined ? undefined : { position: `${start}s`, name };
};

/** Avid: user, timecode, track, colour and comment. */
const avid: LineReader = (line) => {
  const [, position, name] = /^[^\t]*\t(\d\d(?:[:;]\d\d){3})\t[^\t]*\t[a-z]+\t([^\t]*)/i.exec(line) ?? [];
  return position === undefined ? undefined : { position, name };
};

const EDL_EVENT = /^\d{3,6}\s.*\s(\d\d(?:[:;]\d\d){3})\s+\d\d(?:[:;]\d\d){3}\s*$/;

const MAX_LINES = 4 * MAX_EVENTS;

/** Null when the text is none of these lists. */
export function markerRows(text: string, path: string, warn: Warn): PlacedRow[] | null {
  return grandMaRows(text, path, warn) ?? reportRows(text, path, warn) ?? untitledRows(text, path, warn);
}

function reportRows(text: string, path: string, warn: Warn): PlacedRow[] | null {
  if (!/^(M A R K E R S |"?START_SHOWCONTROL)/m.test(text)) return null;
  const lines = text.split('\n');
  const [header, ...body] = proToolsTable(lines, path) ?? eosTable(lines, path) ?? [];
  if (!header) return null;
  // Only the report's head states rates: further down, a clip or a channel may have any name.
  const top = lines.slice(0, STATED_WITHIN_LINES);
  const headEnd = top.findIndex((line) => /^([A-Z] [A-Z] [A-Z] |"?START_)/.test(line));
  return tableRows(header, body, warn, headEnd < 0 ? top : top.slice(0, headEnd));
}

function untitledRows(text: string, path: string, warn: Warn): PlacedRow[] | null {
  const top = text.split('\n', MAX_LINES);
  const isStatement = (line: string): boolean =>
    !/\t.*\t/.test(line) && Object.keys(statedRates([line])).length > 0;
  const start = top.findIndex((line) => line.trim() !== '' && !isStatement(line));
  const first = top[start] ?? '';
  const read =
    /^TITLE:/.test(first) && top.some((line) => EDL_EVENT.test(line))
      ? edlReader()
      : [audacity, avid].find((reader) => reader(first));
  if (!read) return null;
  const all = text.split('\n');
  if (all.filter((line) => line.trim()).length > MAX_LINES)
    throw new InputError(`${path} has more than ${MAX_LINES} lines. Split it.`);
  const rates = ratesAbove(all.slice(0, start), path, warn);
  const rows: PlacedRow[] = [];
  all.forEach((line, index) => {
    if (index < start || !line.trim()) return;
    const [row, origin, last] = [read(line), `${path}, line ${index + 1}`, rows.at(-1)?.row];
    if (row === 'skip') return;
    if (row) rows.push({ row: { ...rates, ...row }, origin });
    else if (last && read === avid && !/\d[:;.]\w+[:;.]\w/.test(line))
      // The rest of a comment that has a line break in it.
      last.name = `${last.name ?? ''}\n${line.split('\t', 1)[0] ?? ''}`;
    else
      throw new InputError(
        `${origin}: ${quote(line)} is not a marker like those before it. Export the list again.`,
      );
  });
  if (rows.length > 0) return rows;
  throw new InputError(`${path} holds edits, but no markers. Export the timeline's markers instead.`);
}

/** An edit decision list. Resolve gives each marker an event and then `|M:name`; others write `* LOC:`. */
function edlReader(): LineReader {
  let recordIn: string | undefined;
  return (line) => {
    recordIn = EDL_EVENT.exec(line)?.[1] ?? recordIn;
    const [, position, name] = /^\* ?LOC: *(\S+) +\S+ *(.*)$/.exec(line) ?? [];
    if (position !== undefined) return { position, name: name?.trim() };
    const marker = /\|M:(.*?) *(?:\|D:\d+\s*)?$/.exec(line.slice(0, 2000));
    return marker ? { position: recordIn, name: marker[1] } : 'skip';
  };
}
