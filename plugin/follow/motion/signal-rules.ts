import type { Seconds } from '../../time/units.ts';
import type { Sighting } from './observation.ts';

/** What the judgement needs to know of a signal, as it is at each moment. */
export interface SignalRules {
  /** How many seconds a sighting is ahead of the latest run, had that played on. */
  ahead(sighting: Sighting): number;
  /** The longest silence that is not yet missed, and the longest that is played through. */
  usualGap(): number;
  freewheel(): number;
  /** Seconds for which a position may stand in play, if that is more than usual. */
  standstill?(): number;
  /** Whether it also comes while stopped, so that a silence then is a loss too. */
  readonly comesAtRest?: boolean;
  /** Whether a doubtful start or stop waits for more evidence. */
  readonly patient?: boolean;
  /** For timecode, which does not say whether it plays. */
  readonly timecode?: {
    frame(): Seconds;
    /** A break of up to this many seconds is no jump. */
    glide(): number;
    /** The user's word on how long it must run before that is a start. */
    readonly confirm?: number;
  };
}

/** Positions this close may belong to one run: a twin's 0.1 s, and a frame. */
export const NEAR = 0.145;

/** No sender that plays leaves longer between two positions. */
export const LONGEST_REFRESH = 1.2;

/** After a longer halt, a leader that is back on its old course is a new run. Its cues are too late to fire. */
export const LONGEST_STALL = 4;

/** Two moves within this time are a drag, and it ends after this long with none. */
export const DRAG_SECONDS = 0.6;
