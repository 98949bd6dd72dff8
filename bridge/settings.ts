import { DEFAULT_SCRIPT_PORT } from '../plugin/protocol/script-messages.ts';
import { TempoMap } from '../plugin/time/tempo-map.ts';
import { DEFAULT_FORMAT, overrideFormat, type TimecodeFormat } from '../plugin/time/timecode-format.ts';
import type { Take } from './cues/take.ts';
import type { TempoFile } from './files/tempo-file.ts';

/** How seconds, timecode and beats relate. What is absent is left to the leader. */
export interface SongSettings extends Partial<TimecodeFormat> {
  readonly tempo?: number;
  readonly tempoFile?: TempoFile;
}

/** All that `tickwire run` can be told. */
export interface Settings extends SongSettings {
  readonly source: string;
  readonly outputs: readonly string[];
  readonly inputs: readonly string[];
  /** A cue list's path. */
  readonly cues?: string;
  readonly take?: Take;
  readonly play: boolean;
  readonly oscPort: number;
  readonly httpPort: number;
  readonly scriptPort: number;
  readonly bind: string;
  /** Made up at each start when `bind` needs one and none is given. */
  readonly token?: string;
  readonly allowOrigins: readonly string[];
  readonly allowOsc: readonly string[];
}

export const DEFAULT_SETTINGS: Settings = {
  source: 'auto',
  outputs: [],
  inputs: [],
  play: false,
  oscPort: 7770,
  httpPort: 7780,
  scriptPort: DEFAULT_SCRIPT_PORT,
  bind: '127.0.0.1',
  allowOrigins: [],
  allowOsc: [],
};

export function givenTempoMap({ tempo, tempoFile }: SongSettings): TempoMap | undefined {
  return tempoFile?.map ?? (tempo === undefined ? undefined : TempoMap.constant(tempo));
}

export function tempoMapOf(song: SongSettings): TempoMap {
  return givenTempoMap(song) ?? TempoMap.constant();
}

/** The user's word wins over the leader's, and the leader's over a MIDI file's. */
export function formatOf(song: SongSettings, leaders: Partial<TimecodeFormat> = {}): TimecodeFormat {
  return [song.tempoFile?.format ?? {}, leaders, song].reduce(overrideFormat, DEFAULT_FORMAT);
}
