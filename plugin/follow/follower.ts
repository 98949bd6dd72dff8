import type { Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';

export type Lock = 'none' | 'locking' | 'locked' | 'freewheel';

/** How well the input behaves, in seconds. */
export interface InputQuality {
  /** The usual scatter of the input's timing. */
  readonly jitter: number;
  /** How far the timeline is ahead of the best estimate of the leader. */
  readonly phaseError: number;
}

/** Recovers a steady timeline from a leader's signal. */
export interface Follower {
  /** A new object whenever something changed. */
  readonly timeline: Timeline;
  readonly lock: Lock;
  quality(now: Instant): InputQuality;
  /** Lets time pass with no input. Call it every few tens of milliseconds. */
  poll(now: Instant): void;
}
