// What the bridge asks of the process that reads a user's file, and what comes back. All of it is plain data.
import type { Refusal } from '../../../plugin/protocol/refusal.ts';
import type { TempoFile } from '../../core/song-settings.ts';
import type { TempoPage } from '../../platform/files/paged-tempo-map.ts';
import type { ConfigJob, ConfigReading } from '../config/config-job.ts';
import type { CueData } from './cue-data.ts';

/** A file that takes longer or more than this is given up. One within the limits needs a small part of each. */
export const MAX_JOB_SECONDS = 20;
export const MAX_JOB_MEGABYTES = 1024;

export interface UserFile {
  readonly path: string;
  /** They stand in for a file that is not written yet. */
  readonly bytes?: Buffer;
}

export type FileJob =
  ({ readonly kind: 'config' } & ConfigJob) | ({ readonly kind: 'cues' | 'tempo-map' } & UserFile);

/** A result comes in many small replies, so that taking one in never holds up the bridge. */
export interface FileReply {
  readonly warnings?: readonly string[];
  readonly cues?: readonly CueData[];
  readonly tempoPage?: TempoPage;
  /** Its map is in the pages. */
  readonly tempoFile?: Omit<TempoFile, 'map'>;
  /** Its tempo map is in `tempoFile`. */
  readonly config?: ConfigReading;
  /** Nothing follows this, and only the warnings before it count. */
  readonly refusal?: Refusal;
}

export type RunFileJob = (job: FileJob) => AsyncIterable<FileReply>;
