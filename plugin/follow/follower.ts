import type { MidiBytes } from '../midi/bytes.ts';
import type { LeaderCommand } from '../protocol/command.ts';
import type { Signature } from '../time/meter.ts';
import type { Offset } from '../time/offset.ts';
import type { RateName } from '../time/rate.ts';
import type { TempoMap } from '../time/tempo-map.ts';
import type { Timecode } from '../time/timecode.ts';
import type { Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import type { Lock, Motion } from './motion/motion.ts';

export type { Lock };

/** Which parts of a timeline the leader has really told us. The rest are defaults. */
export interface Known {
  readonly position: boolean;
  readonly tempo: boolean;
  readonly rate: boolean;
}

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

export const DEFAULT_FREEWHEEL_SECONDS = 0.4;

/** How to follow a signal. Each is read when it is needed, so a getter may give a changing value. */
export interface FollowOptions {
  /** Seconds to run on without a signal, before stopping. */
  readonly freewheel?: number;
  readonly offset?: Offset;
  /** `frame` follows jumps; `phase` locks once and then keeps only the speed; `trigger` starts and runs free. */
  readonly lock?: 'frame' | 'phase' | 'trigger';
  /** `slow` glides over gaps that `fast` would jump. */
  readonly relock?: 'fast' | 'slow';
  /** Seconds for which timecode must run before that is a start, or stand before that is a stop. */
  readonly confirm?: number;
  /** Whether a doubtful start or stop waits for the next message or two. For outputs, a late one beats a false one. */
  readonly patient?: boolean;
  /**
   * The jitter that the way in is known to add, in seconds. Pulses that are handed over at nearly their own pace seem
   * steady at a wrong speed for seconds on end, so it cannot always be measured.
   */
  readonly leastJitter?: number;
  /** For clock: whether a Start that follows a pointer plays from there, and not from the top. */
  readonly pointerStart?: boolean;
  /** For clock: false ignores the leader's Start, Stop and pointer, and leaves those to commands. */
  readonly transport?: boolean;
  /** For clock: whether each clock comes twice. Absent, that is found out where it can be. */
  readonly doubled?: boolean;
  /** The rate to read labels at, given the one that the code names. */
  readonly rateFor?: (named: RateName) => RateName;
  readonly start?: Timecode;
  /** Between seconds and beats. Without one, timecode is at 120 BPM, and clock at its own tempo. */
  readonly map?: TempoMap;
  /** For when there is no map. Clock that names a meter wins over it. */
  readonly meter?: Signature;
}

export type PulseCommand = Extract<LeaderCommand, { type: 'play' | 'stop' | 'locate' }>;

/** Follows a signal that comes from outside. */
export interface SignalFollower extends Follower {
  readonly known: Known;
  readonly motion: Motion;
  /** When the signal last came. */
  readonly heardAt: Instant;
  /** The signal's own frame rate, if it has one. */
  readonly rate: RateName | null;
  /** Something about the signal that the user should know. */
  advice(): string | null;
  /** Moves us ahead of the leader, or behind it. */
  nudge(seconds: number, now: Instant): void;
  /** For a signal that gives only a pulse. False when its sender works the transport, and so we cannot. */
  obey?(command: PulseCommand, now: Instant): boolean;
  /** What `obey` and `release` would take. */
  takes(): PulseCommand['type'][];
  /** Stops a run that `lock: 'trigger'` began. False when the signal leads, and cannot be stopped. */
  release(now: Instant): boolean;
}

export interface MidiFollower extends SignalFollower {
  /** `at` is when the message arrived, by the driver's stamp if there is one. */
  take(message: MidiBytes, at: Instant, now?: Instant): void;
}
