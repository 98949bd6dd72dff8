import type { DawCondition } from '../../../plugin/chase/chased-daw.ts';
import type { DawFollower } from '../../../plugin/follow/daw-follower.ts';
import type { DawReport } from '../../../plugin/follow/daw-report.ts';
import type { ChaseStatus, DawCommand, Marker } from '../../../plugin/protocol/script-messages.ts';
import type { CarriedRate } from '../../../plugin/time/project-rate.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import type { TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { SourceFault } from '../sources/source-fault.ts';

/** A DAW as the bridge sees it, whether it leads or chases. */
export interface Daw {
  readonly name: string;
  /** As people write it. */
  readonly title: string;
  /** Tells it from another of its kind. */
  readonly id: string;
  /** What the DAW calls itself to a plug-in. Null for one on another machine. */
  readonly hostName: RegExp | null;
  /** What its script says. */
  readonly follower: DawFollower;
  /** The project's own timecode settings. */
  readonly format: Partial<TimecodeFormat>;
  /** The project's own frame rate, from a DAW in which that may be one that timecode lacks. */
  readonly projectRate?: CarriedRate;
  /** Whether the tempo in its reports is only a default so far. */
  readonly tempoUnknown?: boolean;
  readonly markers: readonly Marker[];
  /** The whole song's tempo and meters, from a DAW that tells them. */
  readonly songMap?: TempoMap;
  /** Its latest position, with the seconds of its own ruler. */
  readonly reported: Pick<DawReport, 'seconds' | 'beats'> | null;
  readonly condition: DawCondition;
  /** Says how the chase stands, for a DAW that can show that, or can stop by itself if we vanish. */
  setChase(status: ChaseStatus, now: Instant): void;
  /** Why it cannot be given commands now, with the fix; null when it can. */
  fault(): SourceFault | null;
  send(command: DawCommand): void;
  poll(now: Instant): void;
  close(): void | Promise<void>;
}
