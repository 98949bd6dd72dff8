import type { LaneOptions } from '../../../plugin/render/lane.ts';
import { parseOffset } from '../../../plugin/time/offset.ts';
import { parseRate } from '../../../plugin/time/rate.ts';
import { checkLabel, parseTimecode } from '../../../plugin/time/timecode.ts';

/** What every output that carries timecode takes. */
export const TIMECODE_OPTIONS = { offset: parseOffset, rate: parseRate, start: parseTimecode };

export function checkedTimecodeOptions({ offset, rate, start }: LaneOptions): LaneOptions {
  if (rate && start) checkLabel(start, rate);
  return { offset, rate, start };
}
