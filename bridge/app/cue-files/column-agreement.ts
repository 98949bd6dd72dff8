// Whether a table's other position columns say the same places as its main one. A column "Time" may hold fade times.
import type { Seconds } from '../../../plugin/time/units.ts';
import { unlessRefused } from '../../connectors/cues/written-position.ts';
import { readSpelling } from './list-position.ts';
import { frameRateOf, sampleRateOf, type ListRates } from './list-rates.ts';

/** A row's cells in the main position column and in each other one, with their units. */
export interface PositionCells {
  readonly position: string;
  readonly others: readonly string[];
  readonly rates: ListRates;
}

/** `unproven` where only the song's start or tempo could tell, and those are not known when a list is read. */
export type Agreement = 'agrees' | 'unproven' | 'disagrees';

/** The times that a cell may stand for, since it may have been rounded or cut short. */
interface Span {
  readonly from: Seconds;
  readonly to: Seconds;
}

/** Timecode counts from midnight, and a time from the song's start. */
type Place = Span & { readonly form: 'timecode' | 'time' };

const HOUR = 3600;

/** At 29.97 and 23.976 fps, timecode falls behind real time by this share. */
const PULL_DOWN = 0.001;

/** The drop-frame count strays from real time by up to this. */
const DROP_FRAME_SECONDS = 0.1;

/** One for each of the other columns. */
export function agreementsOf(rows: readonly PositionCells[]): Agreement[] {
  return (rows[0]?.others ?? []).map((_, column) => agreementOf(rows, column));
}

function agreementOf(rows: readonly PositionCells[], column: number): Agreement {
  let [paired, agreed] = [false, false];
  const starts: (Span & { readonly time: Span })[] = [];
  for (const { position, others, rates } of rows) {
    const cell = others[column];
    const main = cell && position ? placeOf(position, rates) : undefined;
    if (!cell || !main) continue;
    paired = true;
    const other = placeOf(cell, rates);
    if (!other || main === 'musical' || other === 'musical') continue;
    if (main.form === other.form) {
      if (!overlap([main, other])) return 'disagrees';
      agreed = true;
    } else starts.push(main.form === 'timecode' ? startBy(main, other) : startBy(other, main));
  }
  if (starts.length === 0) return agreed || !paired ? 'agrees' : 'unproven';
  const start = overlap(starts);
  if (!start) return 'disagrees';
  // One place fits some start by chance, so it takes two, or a start on the hour.
  const onTheHour = Math.floor(start.to / HOUR) * HOUR >= start.from;
  return onTheHour || !overlap(starts.map(({ time }) => time)) ? 'agrees' : 'unproven';
}

/** The song's start, if a timecode and a time are one place. */
function startBy(timecode: Span, time: Span): Span & { readonly time: Span } {
  return {
    from: timecode.from - time.to - DROP_FRAME_SECONDS,
    to: timecode.to - time.from + Math.abs(time.from) * PULL_DOWN + DROP_FRAME_SECONDS,
    time,
  };
}

function overlap(spans: readonly Span[]): Span | undefined {
  const from = spans.reduce((latest, span) => Math.max(latest, span.from), -Infinity);
  const to = spans.reduce((earliest, span) => Math.min(earliest, span.to), Infinity);
  return from <= to ? { from, to } : undefined;
}

/** Undefined for a cell that is no position. */
function placeOf(text: string, rates: ListRates): Place | 'musical' | undefined {
  const frames = rates['frame-rate'] ? frameRateOf(rates['frame-rate']) : undefined;
  const samples = rates['sample-rate'] ? sampleRateOf(rates['sample-rate']) : undefined;
  const reading = unlessRefused(() => readSpelling(text, { frames, samples }, () => undefined));
  if (!reading) return undefined;
  const { typed, spelling } = reading;
  const { step } = spelling;
  if (typed.form === 'seconds')
    return { form: 'time', from: typed.seconds - step / 2, to: typed.seconds + step };
  if (!('label' in spelling)) return 'musical';
  const { label, labels } = spelling;
  const second = label.hours * HOUR + label.minutes * 60 + label.seconds;
  const frame = label.frames + (label.subframes ?? 0) / 100;
  // Without a rate of its own, a list counts as Tickwire does: at 24 to 30 fps.
  return {
    form: 'timecode',
    from: second + frame / (labels ?? 30) - step / 2,
    to: second + frame / (labels ?? 24) + step,
  };
}
