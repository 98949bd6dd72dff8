import type { InputQuality, Known, Lock } from '../../../plugin/follow/follower.ts';
import type { LeaderCommand } from '../../../plugin/protocol/command.ts';
import type { Marker } from '../../../plugin/protocol/script-messages.ts';
import type { Position } from '../../../plugin/time/position.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import type { TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import type { Timeline } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';

/** What a source knows at the moment. */
export interface Reading {
  /** A new object only when something changed. */
  readonly timeline: Timeline;
  readonly lock: Lock;
  /** Absent means all. */
  readonly known?: Known;
  /** The leader's own timecode settings, over which the bridge's win. */
  readonly format?: Partial<TimecodeFormat>;
  readonly markers?: readonly Marker[];
  /** The whole song's tempo and meters, from a leader that tells them. */
  readonly songMap?: TempoMap;
  /** The ids of the bridges that the timeline came through. */
  readonly upstream?: readonly string[];
  /** The DAW whose plug-in is reporting, and the plug-in's format. */
  readonly host?: string;
  /** Whether record is on, though a punch-in may be yet to come. */
  readonly armed?: boolean;
  /** What is wrong, with the fix. */
  readonly fault?: string | null;
}

/** A position stays as it was typed until it reaches the source, since a distant leader knows its own meters best. */
export type SourceCommand =
  | Exclude<LeaderCommand, { type: 'locate' }>
  | { readonly type: 'locate'; readonly position: Position | string };

/** A leader, seen from the bridge. */
export interface Source {
  /** Changes when another leader takes over. */
  readonly name: string;
  /** Whether it takes a play command for a later instant. Otherwise the command is held until then. */
  readonly schedules?: boolean;
  /** The DAW that leads through it, or would if it reported. */
  readonly daw?: string;
  /** Whether its signal counts beats, and knows no seconds. */
  readonly countsBeats?: boolean;
  read(): Reading;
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
  readonly lead: () => number;
  /** Call when the reading may have changed between polls. */
  readonly changed: (now: Instant) => void;
}

/** What a source's SPEC comes to. `Needs` are the parts of the bridge that it uses. */
export interface SourcePlan<Needs = never> {
  /** The DAW that it follows, which cannot also chase. */
  readonly daw?: string;
  readonly open: (context: SourceContext, needs: Needs) => Source;
}
