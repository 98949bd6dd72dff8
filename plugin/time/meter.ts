import { gridCeil, gridFloor } from '../arithmetic.ts';
import { InputError, quote } from '../input-error.ts';
import type { Beats } from './units.ts';

export interface Signature {
  readonly numerator: number;
  readonly denominator: number;
}

/** A time signature, pinned to the song by one bar line. */
export interface Meter extends Signature {
  /** The number, from one, of the bar that begins at `barStart`. */
  readonly bar: number;
  readonly barStart: Beats;
}

/** A position as musicians count it, from one. The beat is the meter's denominator, and has a fraction. */
export interface BarBeat {
  readonly bar: number;
  readonly beat: number;
}

export function meterFromZero({ numerator, denominator }: Signature): Meter {
  return { numerator, denominator, bar: 1, barStart: 0 };
}

export const COMMON_TIME = meterFromZero({ numerator: 4, denominator: 4 });

export function sameSignature(a: Signature, b: Signature): boolean {
  return a.numerator === b.numerator && a.denominator === b.denominator;
}

export function barLength({ numerator, denominator }: Signature): Beats {
  return (numerator * 4) / denominator;
}

export function barLineAtOrBefore(meter: Meter, beats: Beats): Beats {
  return meter.barStart + gridFloor((beats - meter.barStart) / barLength(meter)) * barLength(meter);
}

export function barLineAtOrAfter(meter: Meter, beats: Beats): Beats {
  return meter.barStart + gridCeil((beats - meter.barStart) / barLength(meter)) * barLength(meter);
}

export function beatsToBarBeat(meter: Meter, beats: Beats): BarBeat {
  const line = barLineAtOrBefore(meter, beats);
  return {
    bar: meter.bar + Math.round((line - meter.barStart) / barLength(meter)),
    beat: 1 + (Math.max(0, beats - line) * meter.denominator) / 4,
  };
}

export function barBeatToBeats(meter: Meter, { bar, beat }: BarBeat): Beats {
  return meter.barStart + (bar - meter.bar) * barLength(meter) + ((beat - 1) * 4) / meter.denominator;
}

/** A new signature from `beats` on. A change in mid-bar cuts that bar short. */
export function changeMeter(meter: Meter, beats: Beats, { numerator, denominator }: Signature): Meter {
  const { bar } = beatsToBarBeat(meter, barLineAtOrAfter(meter, beats));
  return { numerator, denominator, bar, barStart: beats };
}

/** As `5|1`. */
export function formatBarBeat(meter: Meter, beats: Beats): string {
  const { bar, beat } = beatsToBarBeat(meter, beats);
  return `${bar}|${gridFloor(beat)}`;
}

export function parseSignature(text: string): Signature {
  const [, numerator, denominator] = /^\s*([1-9]\d?) *\/ *(1|2|4|8|16|32)\s*$/.exec(text) ?? [];
  if (numerator) return { numerator: Number(numerator), denominator: Number(denominator) };
  throw new InputError(`${quote(text)} is not a time signature. Write one such as 3/4 or 7/8.`);
}
