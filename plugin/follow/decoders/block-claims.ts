import type { Instant } from '../../time/units.ts';
import type { Motion } from '../motion/motion.ts';
import type { Observation } from '../motion/observation.ts';
import type { BlockPosition } from '../plugin/block-reader.ts';

/** Says what each of a plug-in's blocks claims. */
export class BlockClaims {
  /** Whether the host has shown that it refreshes its position for every block. */
  refreshesEach = false;
  /** Whether the last block said that it plays, at the position of the one before. */
  repeated = false;
  private last: BlockPosition | null = null;
  /** The last position in play. */
  played: BlockPosition | null = null;

  observe(told: BlockPosition | null, at: Instant, { moving, state }: Motion): Observation {
    const { last, repeated, played } = this;
    const same = told !== null && told.beats === last?.beats && told.seconds === last.seconds;
    this.repeated = same && told.playing && (told.preRoll || (last.playing && !last.preRoll));
    this.last = told;
    // A count-in holds the playhead still while the host says that it plays. So does a host that seldom refreshes it.
    if (!told?.playing || (this.repeated && (told.preRoll || told.recording || !moving)))
      return { claim: 'stop', position: NaN, at };
    if (this.repeated) return { claim: 'place', position: told.seconds, at };
    this.refreshesEach ||= moving && !repeated;
    if (moving) this.played = told;
    return {
      claim: 'play',
      position: told.seconds,
      at,
      follows: state !== 'stopped' || told.beats === played?.beats,
    };
  }
}
