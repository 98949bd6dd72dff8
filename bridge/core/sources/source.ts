import type { InputQuality, Known, Lock } from '../../../plugin/follow/follower.ts';
import type { Misjudgement } from '../../../plugin/follow/motion/motion.ts';
import type { LeaderCommand, LoopBetween } from '../../../plugin/protocol/command.ts';
import type { Marker } from '../../../plugin/protocol/script-messages.ts';
import type { Position } from '../../../plugin/time/position.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import type { TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import type { SongPoint, Timeline } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { SpecValues } from '../spec/identity.ts';
import type { KindTable } from '../spec/spec.ts';
import type { SourceFault } from './source-fault.ts';

/** What a source knows at the moment. */
export interface Reading {
  /** A new object only when something changed. */
  readonly timeline: Timeline;
  readonly lock: Lock;
  /** Which of position, tempo and rate it has told. Absent means all. */
  readonly known?: Known;
  /** Whether its tempo is only a default. For a source that counts in seconds, the hub decides this. */
  readonly tempoAssumed?: boolean;
  /** The leader's own timecode settings, over which the bridge's win. */
  readonly format?: Partial<TimecodeFormat>;
  readonly markers?: readonly Marker[];
  /** The whole song's tempo and meters, from a leader that tells them. */
  readonly songMap?: TempoMap;
  /** The ids of the bridges that the timeline came through. */
  readonly upstream?: readonly string[];
  /** The DAW whose plug-in is reporting, and the plug-in's format. */
  readonly host?: string;
  /** The recent peak of an audio input, in dB below full scale. */
  readonly level?: number;
  /** How many others are in the session that leads. */
  readonly peers?: number;
  /** Whether nobody has yet asked for its position, so that gear need not be sent there. */
  readonly untouched?: boolean;
  /** Whether record is on, though a punch-in may be yet to come. */
  readonly armed?: boolean;
  readonly fault?: SourceFault | null;
  /** What would make it better, though it works. */
  readonly advice?: string | null;
}

export interface SignalStatus {
  readonly heardAt: Instant;
  /** For how many seconds it runs on unheard. */
  readonly freewheel: number;
  /** The last time that gear was stopped or started wrongly. */
  readonly misjudged?: Misjudgement | null;
}

/**
 * A position stays as it was typed until it reaches the source, since a distant leader knows its own meters best. For the
 * same reason, a loop keeps its ends beside the beats that the hub has made of them.
 */
export type SourceCommand =
  | Exclude<LeaderCommand, { type: 'locate' | 'loop' }>
  | LoopBetween<Position | string>
  | { readonly type: 'locate'; readonly position: Position | string };

/** A leader, seen from the bridge. */
export interface Source {
  readonly name: string;
  /** Whether it takes a play command for a later instant. Otherwise the command is held until then. */
  readonly schedules?: boolean;
  /** For a signal that counts in one unit, and knows nothing of the other. */
  readonly unit?: 'seconds' | 'beats';
  /**
   * How a signal's sender may announce a stop: with a Stop message, or with the position at which it stopped, as in an
   * MTC full frame. Absent if it cannot: LTC that stands on one frame is paused, and still falls silent when stopped.
   */
  readonly stopSign?: 'message' | 'position';
  read(): Reading;
  /** The types of command that it can obey at the moment. Absent or undefined for all. */
  takes?(): readonly SourceCommand['type'][] | undefined;
  /** Absent for a source that cannot be lost. */
  signal?(): SignalStatus;
  /** For a source with no song of its own: it carries on from the last leader's, whose tempo may be only assumed. */
  takeOver?(timeline: Timeline, now: Instant, tempoAssumed?: boolean): void;
  /**
   * The same beat, at the seconds that a locate to it would give. Timecode does not jump when the tempo is changed in
   * mid-play, so the timeline's seconds differ from these until the next locate. Absent where the two never differ.
   */
  asLocated?(here: SongPoint): SongPoint;
  /** For a leader that cannot be moved: runs the song so many seconds further ahead of it, from now on. */
  shift?(seconds: number, now: Instant): void;
  /** Whether it can run on through an edit of these options, and so keep all that it has learnt of its signal. */
  canRetune?(edited: readonly string[], now: Instant): boolean;
  /** Called after such an edit, once the context gives the new options. */
  retune?(edited: readonly string[], now: Instant): void;
  quality?(now: Instant): InputQuality;
  /** Throws an InputError that says why, when the leader cannot do it; a distant one may reject instead. */
  obey(command: SourceCommand, now: Instant): Promise<void> | undefined;
  poll(now: Instant): void;
  close(): void;
}

/** What the hub tells a source. */
export interface SourceContext {
  /** This bridge's own id. */
  readonly id: string;
  /** The timecode format in force. */
  readonly format: () => TimecodeFormat;
  /** Reads a typed position by the format and meters in force. */
  readonly resolve: (position: Position | string, now: Instant) => Position;
  /** How long before a start the outputs need to hear of it. */
  readonly lookAhead: () => number;
  /** Whether this source leads. */
  readonly leads: () => boolean;
  /** For a source that replaces one which is playing the same file: when that one began, so that it can carry on. */
  readonly fileBeganAt?: Instant;
  /** The options of its SPEC, as last edited. */
  readonly options?: () => SpecValues['options'] | undefined;
  /** Call when the reading may have changed between polls. */
  readonly changed: (now: Instant) => void;
}

/** What a source's SPEC comes to. `Needs` are the parts of the bridge that it uses. */
export interface SourcePlan<Needs = never> {
  /** The DAW or session that it follows, which cannot also chase. */
  readonly daw?: string;
  /** Something that only one source can have at a time. */
  readonly holds?: string;
  /** The file that it plays. */
  readonly reads?: string;
  readonly open: (context: SourceContext, needs: Needs) => Source;
}

/** A SPEC that stands for several sources, of which whichever plays leads. */
export interface SourceGroup<Needs = never> {
  /** Each with the SPEC that would name it. One whose DAW chases is left out. */
  readonly members: readonly (readonly [spec: string, plan: SourcePlan<Needs>])[];
  /** Leads while no member is there. */
  readonly standIn?: SourcePlan<Needs>;
}

export type SourceKinds<Needs = never> = KindTable<SourcePlan<Needs> | SourceGroup<Needs>>;
