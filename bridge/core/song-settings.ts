import type { Signature } from '../../plugin/time/meter.ts';
import { startAtRate } from '../../plugin/time/start-at-rate.ts';
import { TempoMap } from '../../plugin/time/tempo-map.ts';
import { DEFAULT_FORMAT, overrideFormat, type TimecodeFormat } from '../../plugin/time/timecode-format.ts';

/** What a Standard MIDI File says of time. */
export interface TempoFile {
  readonly map: TempoMap;
  readonly path?: string;
  /** Why it could not be read. `map` then only stands in for it. */
  readonly fault?: string;
  /** From its SMPTE offset, if it has one. */
  readonly format: Partial<TimecodeFormat>;
}

/** How seconds, timecode and beats relate. What is absent is left to the leader. */
export interface SongSettings extends Partial<TimecodeFormat> {
  readonly tempo?: number;
  /** A tempo map's own meters win over it. */
  readonly meter?: Signature;
  readonly tempoFile?: TempoFile;
}

/** The song's settings as they are at each moment, and the map that they come to. */
export interface Song {
  readonly settings: SongSettings;
  readonly tempoMap: TempoMap;
}

/** Whether the user has said how seconds and beats relate. A meter alone does not. */
export function hasTempo({ tempo, tempoFile }: SongSettings): boolean {
  return tempo !== undefined || tempoFile !== undefined;
}

export function givenTempoMap({ tempo, meter, tempoFile }: SongSettings): TempoMap | undefined {
  return (
    tempoFile?.map ??
    (tempo === undefined && !meter
      ? undefined
      : TempoMap.fromChanges([{ beats: 0, tempo, signature: meter }]))
  );
}

export function tempoMapOf(song: SongSettings): TempoMap {
  return givenTempoMap(song) ?? TempoMap.constant();
}

/** The user's word wins over the leader's, and the leader's over a MIDI file's. */
export function formatOf(song: SongSettings, leaders: Partial<TimecodeFormat> = {}): TimecodeFormat {
  const led = { ...leaders, start: startAtRate(leaders, song.rate) };
  return [song.tempoFile?.format ?? {}, led, song].reduce(overrideFormat, DEFAULT_FORMAT);
}
