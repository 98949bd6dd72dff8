import type { LaneOptions } from '../../../plugin/render/lane.ts';
import { RATE_NAMES, parseRate } from '../../../plugin/time/rate.ts';
import { checkLabel, parseTimecode } from '../../../plugin/time/timecode.ts';
import { OFFSET, option } from '../spec/option.ts';

/** What every output that carries timecode takes. */
export const TIMECODE_OPTIONS = {
  offset: OFFSET,
  rate: option(parseRate, "Frames a second, if not the song's", RATE_NAMES),
  start: option(parseTimecode, "The timecode of the song's start, if not the song's own", '01:00:00:00'),
};

export function checkedTimecodeOptions({ offset, rate, start }: LaneOptions): LaneOptions {
  if (rate && start) checkLabel(start, rate);
  return { offset, rate, start };
}
