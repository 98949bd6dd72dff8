import { gridCeil } from '../arithmetic.ts';
import { barLength, barLineAtOrBefore, type Meter } from '../time/meter.ts';
import type { Beats } from '../time/units.ts';

/** The first pulse at or after a position. Pulses count from each bar line, so any division stays in phase with the bar. */
export function pulseAtOrAfter(meter: Meter, beats: Beats, perBeat: number): Beats {
  const line = barLineAtOrBefore(meter, beats);
  const length = barLength(meter);
  // A pulse longer than the bar counts from the meter's first bar instead.
  if (perBeat * length < 1) return meter.barStart + gridCeil((beats - meter.barStart) * perBeat) / perBeat;
  return line + Math.min(length, gridCeil((beats - line) * perBeat) / perBeat);
}

/** Far less than any pulse, and far more than rounding. */
const JUST_AFTER = 1e-4;

export function pulseAfter(meter: Meter, beats: Beats, perBeat: number): Beats {
  return pulseAtOrAfter(meter, beats + JUST_AFTER, perBeat);
}

/** Stretches the first step of each pair to `share` of it (0.5 is straight) and squeezes the second. `pairs` fill a quarter note. */
export function swung(meter: Meter, beats: Beats, share: number, pairs = 2): Beats {
  if (share === 0.5) return beats;
  const phase = ((beats - barLineAtOrBefore(meter, beats)) * pairs) % 1;
  return beats + (share - 0.5) * (2 / pairs) * Math.min(phase, 1 - phase);
}
