import { meterFromZero } from '../../../plugin/time/meter.ts';
import { parsePosition, type Position } from '../../../plugin/time/position.ts';
import { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { MIDNIGHT } from '../../../plugin/time/timecode.ts';
import { AT_REST } from '../../../plugin/time/timeline.ts';

/** A meter of 64/4, in which any beat that could exist does. It checks a position before the real meter is known. */
export const ANY_METER = new TempoMap([
  { ...AT_REST, meter: meterFromZero({ numerator: 64, denominator: 4 }) },
]);
export const checkPosition = (text: string): Position =>
  parsePosition(text, { rate: '30', start: MIDNIGHT }, ANY_METER);
