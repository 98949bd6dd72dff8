import type { LeaderCommand } from '../../plugin/protocol/command.ts';
import { positionNear } from '../../plugin/time/position.ts';
import { framesToSeconds } from '../../plugin/time/rate.ts';
import type { TimecodeFormat } from '../../plugin/time/timecode-format.ts';
import { positionAt, type Timeline } from '../../plugin/time/timeline.ts';
import type { Instant } from '../../plugin/time/units.ts';

/** For a leader that can locate, a nudge is a short locate. Other commands pass through. */
export function nudgeAsLocate(
  command: LeaderCommand,
  timeline: Timeline,
  { rate }: TimecodeFormat,
  now: Instant,
): Exclude<LeaderCommand, { type: 'nudge' }> {
  if (command.type !== 'nudge') return command;
  return {
    type: 'locate',
    position: positionNear(positionAt(timeline, now), framesToSeconds(command.frames, rate)),
  };
}
