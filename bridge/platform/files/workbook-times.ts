// A spreadsheet keeps a time as a number of days. Only the cell's format says that it is one.
import { walkXml } from './xml-walk.ts';

const DAY_MS = 86_400_000;
const DAY_ZERO = Date.UTC(1899, 11, 30);

/** How much later day zero is in a workbook that counts from 1904. */
const DAYS_TO_1904 = 1462;

/** The ids of the built-in formats of dates and times, with those of East Asia and Thailand (ECMA-376, 18.8.30). */
const BUILT_IN: readonly (readonly [number, number])[] = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
];

/** Excel takes no longer format. */
const LONGEST_FORMAT = 255;

function showsTime(format: string): boolean {
  return format
    .slice(0, LONGEST_FORMAT)
    .toLowerCase()
    .replace(/\\.|"[^"]*"|\[(?![hms]{1,2}\])[^\]]*\]/g, ' ')
    .replace(/(s\]?)[.,]0+/g, '$1')
    .split(';')
    .some((section) => /[dmyhs]/.test(section) && !/[0#?%]|[^dmyhsaep\W]/.test(section));
}

/** For each cell style of a workbook's styles.xml, whether it shows a date or a time. */
export function timeStyles(xml: string): boolean[] {
  const custom = new Set<number>();
  const formats: Record<string, number[] | undefined> = { cellStyleXfs: [], cellXfs: [] };
  let section = '';
  walkXml(xml, {
    open(name, attribute) {
      if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(name)) section = name;
      else if (name === 'xf')
        formats[section]?.push(
          Number(attribute('numFmtId') ?? formats.cellStyleXfs?.[Number(attribute('xfId'))]),
        );
      else if (name === 'numFmt' && section === 'numFmts' && showsTime(attribute('formatCode') ?? ''))
        custom.add(Number(attribute('numFmtId')));
    },
  });
  return (formats.cellXfs ?? []).map(
    (id) => custom.has(id) || BUILT_IN.some(([from, to]) => id >= from && id <= to),
  );
}

export function textOfDays(days: number, from1904: boolean): string {
  const isTimeOfDay = days >= 0 && days < 1;
  return textOfDate(
    new Date(DAY_ZERO + Math.round((from1904 && !isTimeOfDay ? days + DAYS_TO_1904 : days) * DAY_MS)),
  );
}

/** A time on day zero is a time alone. Of any other, only the date is given. */
export function textOfDate(date: Date): string {
  const ms = date.getTime() - DAY_ZERO;
  if (Number.isNaN(ms)) return '';
  if (ms < 0 || ms >= DAY_MS) return date.toISOString().slice(0, 10);
  // A spreadsheet takes a typed 1:24 for an hour and 24 minutes, so whole minutes are left ambiguous.
  return date.toISOString().slice(11, ms > 0 && ms % 60_000 === 0 ? 19 : 23);
}
