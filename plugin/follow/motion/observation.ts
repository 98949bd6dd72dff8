import type { Instant, Seconds } from '../../time/units.ts';

/** A position in the signal's own seconds, and when it arrived. */
export interface Sighting {
  readonly position: Seconds;
  readonly at: Instant;
}

/**
 * What a message itself says of motion.
 * - `play`, `stop`: the sender says so, as with Start or a DAW's report.
 * - `code`: part of a signal that runs, such as a quarter frame.
 * - `place`: only a position, as in Art-Net. Several in a row may be play, a pause or a drag.
 * - `mark`: a position that is never part of play, such as a full frame among quarter frames.
 */
export type Claim = 'play' | 'stop' | 'code' | 'place' | 'mark';

/** What a decoder says: what arrived, and when. */
export interface Observation extends Sighting {
  readonly claim: Claim;
  /** Whether the decoder has counted its way here from the last one. */
  readonly follows?: boolean;
  /** For a place named by LTC or quarter frames that stand. These play as `code`, so their places are weak evidence. */
  readonly rough?: boolean;
  readonly reverse?: boolean;
  /** What led up to it, and could not be read at the time. */
  readonly earlier?: readonly Sighting[];
  /** The position at which its run began, if that is before `earlier`. */
  readonly began?: Seconds;
}
