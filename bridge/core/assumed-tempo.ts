// A tempo is assumed when neither the user nor a leader has given it. Gear still runs at it, but it is never set on a
// peer that has a tempo of its own.
import type { SongSettings } from './song-settings.ts';

/** Whether the settings name a tempo. A meter alone does not, and nor does a tempo map that could not be read. */
export function givesTempo({ tempo, tempoFile }: SongSettings): boolean {
  return tempoFile ? tempoFile.fault === undefined : tempo !== undefined;
}

/** The sentence that tells the user how to settle an assumed tempo. */
export const HOW_TO_GIVE_TEMPO = 'Set the tempo in the Tickwire that leads (--tempo or --tempo-map).';
