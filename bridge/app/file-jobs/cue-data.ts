// A cue as it crosses between processes.
import type { Cue } from '../../connectors/cues/cue.ts';
import { placeWritten } from '../../connectors/cues/written-position.ts';
import { explaining } from '../../core/spec/spec.ts';

export type CueData = Omit<Cue, 'place'>;

export function dataOf(cue: Cue): CueData {
  const data: CueData & Partial<Cue> = { ...cue, place: undefined };
  return data;
}

export function cueOf(data: CueData): Cue {
  const { origin, written } = data;
  if (!written) throw new Error(`${origin} is not a cue from a file.`);
  return { ...data, place: (format, map) => explaining(origin, () => placeWritten(written, format, map)) };
}

/** About what V8 takes for a cue with no actions, for an array, and for an entry of one. */
const BYTES = { cue: 800, array: 56, entry: 8 };

/** Roughly how much of the heap a cue takes. */
export function heapBytesOf({ name, midi, osc, commands, asStored }: CueData): number {
  const arrays = [...midi, ...osc, asStored?.info ?? [], asStored?.name ?? []];
  const own = BYTES.cue + 2 * name.length + BYTES.array * commands.length;
  return arrays.reduce((sum, { length }) => sum + BYTES.array + BYTES.entry * length, own);
}
