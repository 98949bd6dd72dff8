// Gives a table's positions the units and rates that stand elsewhere: in a title, above the header or in another cell.
import { quote } from '../../../plugin/input-error.ts';
import { howToState } from '../../connectors/cues/written-position.ts';
import { plainCellNumber } from './cell-number.ts';
import { agreementsOf, type Agreement, type PositionCells } from './column-agreement.ts';
import { columnOf, keyOf } from './column-titles.ts';
import type { Column, PlacedRow, Row, TableRow, Warn } from './columns.ts';
import { looksLikePosition } from './list-position.ts';
import { frameRateOf, ratesWithUnits, sampleRateOf, statedRates, type ListRates } from './list-rates.ts';
import { timeReferenceReader } from './pro-tools.ts';

interface Unit {
  readonly title: RegExp;
  /** The cells that count in it. */
  readonly bare: RegExp;
  readonly suffix: string;
  /** Whether it is counted in whole numbers, so that 1,500 is 1500. */
  readonly whole?: boolean;
}

const DECIMAL = /^-?\d*[.,]?\d+$/;
const GROUPED = /^[1-9]\d{0,2}([.,]\d{3})+$/;
const SAMPLES: Unit = {
  title: /\b(samples?|smpl?|k?hz|k-hz)\b/,
  bare: /^(\d+|\d{1,3}([\s.,'’]\d{3})+)([.,]0)?$/,
  suffix: ' samples',
  whole: true,
};
const UNITS: readonly Unit[] = [
  { title: /\b(s|secs?|seconds)\b/, bare: DECIMAL, suffix: 's' },
  { title: /\b(ms|milliseconds)\b/, bare: DECIMAL, suffix: 'ms', whole: true },
  SAMPLES,
  { title: /(?<!feet-)\bframes?$/, bare: /^\d+$/, suffix: ' frames', whole: true },
];

const unitOf = (title: string): Unit | undefined => UNITS.find((unit) => unit.title.test(keyOf(title)));

function withUnit(cell: string, unit: Unit | undefined, rates: ListRates): string {
  const number = unit ? plainCellNumber(cell) : cell;
  if (unit?.whole && GROUPED.test(number)) return number.replace(/\D/g, '') + unit.suffix;
  if (unit?.bare.test(number)) return number + unit.suffix;
  // With three decimals or more, a bare number is no bar and beat.
  if (/^-?\d+[.,]\d{3,}$/.test(cell)) return `${cell}s`;
  // A small number is more likely a bar or seconds, and is left to be refused.
  return rates['sample-rate'] && /^(0|\d{4,})$/.test(cell) ? cell + SAMPLES.suffix : cell;
}

/** The rates that the lines above a list state. One that cannot be read gets a warning. */
export function ratesAbove(lines: readonly string[], origin: string, warn: Warn): ListRates {
  const rates = statedRates(lines);
  const usable = (column: keyof ListRates, read: (text: string) => unknown): ListRates => {
    const text = rates[column];
    if (text === undefined) return {};
    if (read(text)) return { [column]: text };
    warn(`${origin}: ${quote(text)}, above the list, is not a ${column.replace('-', ' ')}, and is ignored.`);
    return {};
  };
  return { ...usable('frame-rate', frameRateOf), ...usable('sample-rate', sampleRateOf) };
}

/** Gives the cues of a YAML file the rates that its top-level keys or its opening comments state. */
export function withStatedRates(rows: PlacedRow[], text: string, path: string, warn: Warn): PlacedRow[] {
  const opening = /^(?:[ \t]*(?:#.*)?\n){0,60}/.exec(text)?.[0] ?? '';
  const keys = text.match(/^["']?(?:frame|sample|fps|time).{0,60}/gim) ?? [];
  const rates = ratesAbove([...keys, ...opening.split('\n')], path, warn);
  return Object.keys(rates).length === 0
    ? rows
    : rows.map((placed) => ({ ...placed, row: { ...rates, ...placed.row } }));
}

/** Returns a function that completes each row's position, and is to be called for the rows in order. */
export function positionReader(
  header: TableRow,
  columns: readonly (Column | undefined)[],
  body: readonly TableRow[],
  above: readonly string[],
  warn: Warn,
): (row: Row, from: TableRow) => PlacedRow {
  const titles = header.cells;
  const main = columns.indexOf('position');
  const places = titles.flatMap((title, index) =>
    columnOf(title) === 'position' ? [{ index, unit: unitOf(title) }] : [],
  );
  // Audition says in each row how it counts, as "48000 Hz" or "50 fps".
  const formatAt = titles.map(keyOf).indexOf('time-format');
  const refine = timeReferenceReader(header, above, warn);
  let rates: ListRates = ratesAbove(above, header.origin, warn);
  for (const { index } of places) rates = { ...ratesWithUnits(titles[index] ?? ''), ...rates };
  rates = { ...rates, ...ratesWithUnits(titles[main] ?? '') };
  if (!rates['frame-rate'] && !columns.includes('frame-rate'))
    warnOfMentionedRate(above, header.origin, warn);

  /** A rate in a row holds for the rows below it too, so each pass over the rows needs a reader of its own. */
  const cellReader = (): ((cells: readonly string[]) => PositionCells) => {
    let held = rates;
    return (cells) => {
      const format = cells[formatAt] ?? '';
      const formatRates = format ? ratesWithUnits(format) : {};
      if (format) held = { ...held, ...formatRates };
      for (const [column, read] of RATE_COLUMNS) {
        const cell = cells[columns.indexOf(column)];
        const text = cell && plainCellNumber(cell);
        if (text && read(text)) held = { ...held, [column]: text };
      }
      const inSamples = formatRates['sample-rate'] !== undefined || /^samples$/i.test(format);
      const others: string[] = [];
      let position = '';
      for (const { index, unit } of places) {
        const cell = withUnit(cells[index]?.trim() ?? '', inSamples ? SAMPLES : unit, held);
        if (index === main) position = cell;
        else others.push(cell);
      }
      return { position, others, rates: held };
    };
  };
  const [survey, readCells] = [cellReader(), cellReader()];
  const agreements = agreementsOf(places.length > 1 ? body.map(({ cells }) => survey(cells)) : []);

  return (row, { cells, origin }) => {
    const { position, others, rates: held } = readCells(cells);
    const isUsable = (agreement?: Agreement): boolean =>
      agreement === 'agrees' || (agreement === 'unproven' && position !== '');
    const otherPositions = others.filter(
      (cell, index) => cell && isUsable(agreements[index]) && looksLikePosition(cell),
    );
    const placed = { row: { ...held, ...row, position }, origin, otherPositions };
    return refine ? refine(placed, cells) : placed;
  };
}

const RATE_COLUMNS = [
  ['frame-rate', frameRateOf],
  ['sample-rate', sampleRateOf],
] as const;

/** A title such as "Trailer, 50 fps cut" may or may not be about the timecodes. */
function warnOfMentionedRate(above: readonly string[], origin: string, warn: Warn): void {
  const mentioned = ratesWithUnits(above.join('\n').slice(0, 2000))['frame-rate'] ?? '';
  if ((frameRateOf(mentioned)?.multiple ?? 1) > 1)
    warn(
      `${origin}: the list mentions ${mentioned}, but its timecodes are read at Tickwire's rate. If they count at ${mentioned}, ${howToState(`Frame rate: ${mentioned}`)}.`,
    );
}
