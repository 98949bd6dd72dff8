// Marker lists that have no row of titles.
import { MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import type { PlacedRow, Row } from './columns.ts';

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

/** Null when the text is none of them. */
export function markerRows(text: string, path: string): PlacedRow[] | null {
  const lines = text
    .split('\n', 4 * MAX_EVENTS + 1)
    .flatMap((line, index) => (line.trim() ? [{ line, origin: `${path}, line ${index + 1}` }] : []));
  const first = lines[0]?.line ?? '';
  const read =
    /^TITLE:/.test(first) && lines.some(({ line }) => EDL_EVENT.test(line))
      ? edlReader()
      : [audacity, avid].find((reader) => reader(first));
  if (!read) return null;
  if (text.split('\n', 4 * MAX_EVENTS + 1).length > 4 * MAX_EVENTS)
    throw new InputError(`${path} has more than ${4 * MAX_EVENTS} lines. Split it.`);
  const rows = lines.flatMap(({ line, origin }) => {
    const row = read(line);
    if (!row)
      throw new InputError(
        `${origin}: ${quote(line)} is not a marker like those before it. Export the list again.`,
      );
    return row === 'skip' ? [] : [{ row, origin }];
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
