import { roundTo } from '../arithmetic.ts';
import type { Known, Lock } from '../follow/follower.ts';
import type { Broadcast } from '../render/renderer.ts';
import { GRID_SLACK } from '../time/grid-slack.ts';
import type { RateName } from '../time/rate.ts';
import { formatSongTime } from '../time/timecode-format.ts';
import { positionAt, steadySpeedOf } from '../time/timeline.ts';
import type { Beats, Instant, Seconds } from '../time/units.ts';

/** The transport at one instant, as `GET /state`, traces and the WebSocket name it. Null is "not known yet". */
export interface State {
  readonly playing: boolean;
  readonly lock: Lock;
  readonly seconds: Seconds | null;
  readonly beats: Beats | null;
  readonly tempo: number | null;
  readonly speed: number | null;
  readonly timecode: string | null;
  readonly rate: RateName | null;
  /** The SPEC of the source in force, as it was typed. Only a bridge has one. */
  readonly leader?: string;
}

export const ALL_KNOWN: Known = { position: true, tempo: true, rate: true };

/** All that is needed to work out the state at any instant. */
export interface Transport extends Broadcast {
  readonly lock: Lock;
  readonly known: Known;
  /** True when neither the user nor a leader has given the tempo. It is then not to be set on a DAW or a Link session. */
  readonly tempoAssumed?: boolean;
  readonly leader?: string;
}

export function stateAt({ timeline, format, lock, known, leader }: Transport, now: Instant): State {
  const here = positionAt(timeline, now);
  const { seconds, beats, speed } = here;
  return {
    playing: speed !== 0,
    lock,
    seconds: known.position ? roundTo(seconds, 6) : null,
    beats: known.position ? roundTo(beats, 6) : null,
    tempo: known.tempo ? roundTo(here.steadyTempo ?? here.tempo, 4) : null,
    speed: roundTo(steadySpeedOf(here), 5),
    timecode: known.position ? formatSongTime(seconds + (speed === 0 ? GRID_SLACK : 0), format) : null,
    rate: known.rate ? format.rate : null,
    ...(leader !== undefined && { leader }),
  };
}
