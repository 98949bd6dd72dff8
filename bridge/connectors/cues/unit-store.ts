// A unit's list on disk: JSON with a version, and the set-up messages that rebuild it, in hex.
import { existsSync } from 'node:fs';
import { EventList, MAX_EVENTS } from '../../../plugin/cues/event-list.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { fromHex, toHex } from '../../../plugin/midi/bytes.ts';
import { decodeCueing, encodeCueing } from '../../../plugin/midi/cueing.ts';
import { Fields } from '../../../plugin/protocol/fields.ts';
import { readText } from '../../platform/files/text-file.ts';
import { writeAtomically } from '../../platform/files/write-file.ts';

const VERSION = 1;

/** The largest file that is read: room for the most events, each with the longest info and name. */
const MAX_MEGABYTES = 256;

export function loadEventList(path: string): EventList {
  const list = new EventList();
  if (!existsSync(path)) return list;
  const { text } = readText(path, MAX_MEGABYTES);
  try {
    const fields = new Fields(JSON.parse(text), path);
    fields.integer('version', VERSION, VERSION);
    list.enabled = fields.boolean('enabled');
    for (const line of fields.list('messages', 2 * MAX_EVENTS + 1)) {
      const message = decodeCueing(fromHex(String(line)) ?? [])?.message;
      if (!message || !list.take(message)) throw new InputError('not a set-up message');
    }
    return list;
  } catch {
    throw new InputError(
      `${path} is damaged, or from a newer Tickwire. It is left as it is, and nothing will be saved: move it away, or give another with file=.`,
    );
  }
}

export function saveEventList(path: string, list: EventList): void {
  const offset = list.offset ? [{ type: 'offset', time: list.offset } as const] : [];
  const messages = [...offset, ...list.toMessages()].map((message) => toHex(encodeCueing(message)));
  writeAtomically(
    path,
    `${JSON.stringify({ version: VERSION, enabled: list.enabled, messages }, null, 1)}\n`,
  );
}
