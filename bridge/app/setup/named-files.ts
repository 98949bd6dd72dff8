// Reads the cue list and the tempo map that a set-up names, and makes changes of them.
import type { Cue } from '../../connectors/cues/cue.ts';
import { FileReader } from '../file-jobs/file-reader.ts';
import { changeSettings, useCues } from './changes.ts';
import type { Change } from './setup.ts';

type Warn = (text: string) => void;

/** For a command that has no set-up. */
export function readCueList(path: string, warn: Warn): Promise<Cue[]> {
  return new FileReader().cues({ path }, warn);
}

/** `bytes` stand in for a file that is not written yet. */
export async function cueListChange(
  reader: FileReader,
  path: string | undefined,
  warn: Warn,
  bytes?: Buffer,
): Promise<Change> {
  const cues = path === undefined ? [] : await reader.cues({ path, bytes }, warn);
  return (setup) => useCues(cues)(changeSettings({ cues: path })(setup));
}

export async function tempoMapChange(
  reader: FileReader,
  path: string,
  warn: Warn,
  bytes?: Buffer,
): Promise<Change> {
  return changeSettings({ tempo: undefined, tempoFile: await reader.tempoMap({ path, bytes }, warn) });
}
