import type { Instant } from '../../time/units.ts';
import type { MotionState } from '../motion/motion.ts';
import type { Observation } from '../motion/observation.ts';
import type { BlockPosition } from '../plugin/block-reader.ts';

/** Says what each of a plug-in's blocks claims. Its positions are seconds of audio. */
export class BlockClaims {
  /** Whether the host has shown that it refreshes its position for every block. */
  refreshesEach = false;
  /** Whether the last block said that it plays, at the position of the one before. */
  repeated = false;
  private last: BlockPosition | null = null;
  /** The last new position in play, and the second of audio at which it came. */
  private played = { beats: NaN, position: 0 };

  observe(told: BlockPosition | null, position: number, at: Instant, state: MotionState): Observation {
    const { last, repeated } = this;
    const moving = state === 'playing' || state === 'coasting';
    const same = told !== null && told.beats === last?.beats && told.seconds === last.seconds;
    this.repeated = same && told.playing && (told.preRoll || (last.playing && !last.preRoll));
    this.last = told;
    if (!told?.playing) return { claim: 'stop', position, at };
    // A count-in holds the playhead still while the host says that it plays. So does a host that seldom refreshes it.
    if (this.repeated && (told.preRoll || told.recording || !moving)) return { claim: 'stop', position, at };
    if (this.repeated) return { claim: 'place', position: this.played.position, at };
    this.refreshesEach ||= moving && !repeated;
    const follows = state !== 'stopped' || told.beats === this.played.beats;
    this.played = { beats: told.beats, position };
    return { claim: 'play', position, at, follows };
  }
}
