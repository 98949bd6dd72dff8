// The markers of Pro Tools' "Export Session Info as Text":
//   SESSION START TIMECODE:  00:59:50:00
//   M A R K E R S  L I S T I N G
//   #   LOCATION      TIME REFERENCE   UNITS     NAME    COMMENTS
//   1   01:00:00:00   480000           Samples   Verse
// LOCATION is in the format that was chosen for the export, cut to its last digit. TIME REFERENCE is exact: samples from
// the session's start, or a bar and beat where UNITS is "Ticks".
import { RATES } from '../../../plugin/time/rate.ts';
import { timecodeToSeconds } from '../../../plugin/time/timecode.ts';
import { howToState, relabel, unlessRefused } from '../../connectors/cues/written-position.ts';
import { keyOf } from './column-titles.ts';
import type { PlacedRow, TableRow, Warn } from './columns.ts';
import { labelOf } from './list-position.ts';
import {
  STATED_WITHIN_LINES,
  frameRateOf,
  framesPerSecond,
  labelsPerSecond,
  sampleRateOf,
  type FrameRate,
} from './list-rates.ts';

const HEADING = /^M A R K E R S +L I S T I N G/;
const TITLES =
  /^#\s*\tLOCATION *\tTIME REFERENCE *\tUNITS *\tNAME *\t(TRACK NAME *\tTRACK TYPE *\t)?COMMENTS\s*$/;
const NAME_AT = 4;
const TIMECODE = /^\d+([:;]\d+){3}(\.\d\d)?$/;

/** The session's rate of feet and frames is a setting of its own, which the export leaves out. */
const FILM_RATE = '24';

/**
 * The header and the rows, or null for any other text. Pro Tools quotes nothing, so a name or a comment with a line
 * break or a tab in it spills over, and a CSV reader would take it for more rows or cells.
 */
export function proToolsTable(lines: readonly string[], path: string): TableRow[] | null {
  const heading = lines.findIndex((line) => HEADING.test(line));
  const first = lines.findIndex((line, index) => index > heading && line.trim() !== '');
  const titles = lines[first] ?? '';
  if (heading < 0 || !TITLES.test(titles)) return null;
  const records = [{ text: titles, index: first }];
  lines.forEach((line, index) => {
    const last = records.at(-1);
    if (index <= first || !last || !line.trim()) return;
    const startsMarker = /^\d+ *\t[^\t]*\t|^[^\t]*\t *[^\t ][^\t]*\t[^\t]*\t(Samples|Ticks)/.test(line);
    if (startsMarker || records.length === 1) records.push({ text: line, index });
    else last.text += `\n${line.replace(/^\s+/, '')}`;
  });
  const width = titles.trim().split('\t').length;
  return records.map(({ text, index }) => ({
    cells: cellsOf(text, width),
    origin: `${path}, line ${index + 1}`,
  }));
}

/** What is too much for the columns is part of the last one, the comment. */
function cellsOf(text: string, width: number): string[] {
  const cells = text.split('\t').map((cell) => cell.trim());
  // A spreadsheet that saved the list again has put quotes around a name with a comma in it.
  const name = cells[NAME_AT]?.replace(/^"((?:[^"]|"")*)"$/, (_, inner: string) =>
    inner.replaceAll('""', '"'),
  );
  if (name) cells[NAME_AT] = name;
  return [
    ...cells.slice(0, width - 1),
    cells
      .slice(width - 1)
      .join(' ')
      .trim(),
  ];
}

/** For a table with a TIME REFERENCE column: a function that gives a row the exact position from it. */
export function timeReferenceReader(
  header: TableRow,
  above: readonly string[],
  warn: Warn,
): ((placed: PlacedRow, cells: readonly string[]) => PlacedRow) | undefined {
  const keys = header.cells.map(keyOf);
  const [referenceAt, unitsAt] = [keys.indexOf('time-reference'), keys.indexOf('units')];
  if (referenceAt < 0) return undefined;
  const start = /SESSION START TIME ?CODE\W+(\d[\d:;.]+)/i.exec(
    above.slice(0, STATED_WITHIN_LINES).join('\n'),
  )?.[1];
  const said = new Set<string>();
  const warnOnce = (origin: string, text: string): void => {
    if (!said.has(text)) warn(`${origin}: ${text}`);
    said.add(text);
  };

  return (placed, cells) => {
    const { row, origin } = placed;
    const [location = '', reference = ''] = [row.position, cells[referenceAt]?.trim()];
    const at = (position: string): PlacedRow => ({ ...placed, row: { ...row, position } });
    const isFeet = /^\d+\+/.test(location);
    if (/^\d+$/.test(location)) return at(`${location} samples`);
    if (!/^\d+$/.test(reference) || /ticks/i.test(cells[unitsAt] ?? '')) {
      if (!isFeet) return { ...placed, otherPositions: reference.includes('|') ? [reference] : [] };
      warnOnce(
        origin,
        `feet are read at ${FILM_RATE} fps. If the session counts them otherwise, export it in timecode.`,
      );
      return { ...placed, row: { ...row, 'frame-rate': FILM_RATE } };
    }
    const samples = `${reference} samples`;
    const sampleRate = sampleRateOf(row['sample-rate'] ?? '');
    if (isFeet || location === '' || (sampleRate && /^\d+ *\|/.test(location))) return at(samples);
    if (!sampleRate) {
      if (/^\d+:\d\d$/.test(location))
        warnOnce(
          origin,
          `markers are read to the whole second. For their exact samples, ${howToState('Sample rate: 48000')}.`,
        );
      return placed;
    }
    if (!TIMECODE.test(location)) return { ...placed, otherPositions: [samples] };
    const rate = frameRateOf(row['frame-rate'] ?? '');
    const seconds = Number(reference) / sampleRate;
    return at((rate && start && unlessRefused(() => exactLabel(location, start, seconds, rate))) ?? location);
  };
}

/**
 * A timecode with the hundredths of a frame that the marker's samples add to it. It stays a timecode, so that the cue
 * holds its place whether or not Tickwire's song starts where the session does.
 */
function exactLabel(location: string, start: string, seconds: number, rate: FrameRate): string {
  const whole = location.replace(/\.\d\d$/, '');
  const secondsOf = (text: string): number =>
    timecodeToSeconds(relabel(labelOf(text), labelsPerSecond(rate), RATES[rate.base].labels), rate.base);
  const hundredths = Math.round(
    (secondsOf(start) + seconds - secondsOf(whole)) * framesPerSecond(rate) * 100,
  );
  if (hundredths <= 0 || hundredths > 100) return location;
  return `${whole}.${String(Math.min(99, hundredths)).padStart(2, '0')}`;
}
