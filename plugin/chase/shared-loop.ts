import { slideToBeats } from '../time/tempo-map.ts';
import type { SongPoint, Timeline } from '../time/timeline.ts';

/** As near as two programs keep a loop point. */
const SAME_BEATS = 0.002;

/** Whether a DAW wraps by itself where its leader does. */
export function sameLoop({ loop: own }: Timeline, { loop }: Timeline): boolean {
  return (
    own !== null &&
    loop !== null &&
    Math.abs(own.start.beats - loop.start.beats) < SAME_BEATS &&
    Math.abs(own.end - loop.end) < SAME_BEATS
  );
}

/** The DAW's place, as if it were on the same side of a shared wrap as its leader. */
export function onLeadersPass(daw: Timeline, leader: Timeline): SongPoint {
  if (!daw.loop || !sameLoop(daw, leader)) return daw;
  const length = daw.loop.end - daw.loop.start.beats;
  const passes = Math.round((leader.beats - daw.beats) / length);
  return Math.abs(passes) === 1 ? slideToBeats(daw, daw.beats + passes * length) : daw;
}
