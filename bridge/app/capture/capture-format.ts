// A capture is text, a line for each delivery: seconds, then the bytes in hex. `#` starts a comment.
import { InputError, quote } from '../../../plugin/input-error.ts';
import { fromHex, toHex, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import { readText } from '../../platform/files/text-file.ts';

export interface Delivery {
  readonly at: number;
  readonly bytes: MidiBytes;
}

/** About a day of timecode. */
const MAX_MEGABYTES = 200;

/** Leaves room for seconds since 1970. */
const LATEST_SECONDS = 1e10;

export function formatDelivery({ at, bytes }: Delivery): string {
  return `${at.toFixed(6)} ${toHex(bytes)}\n`;
}

export function readCapture(path: string): Delivery[] {
  return parseCapture(readText(path, MAX_MEGABYTES).text, path);
}

export function parseCapture(text: string, name: string): Delivery[] {
  const deliveries: Delivery[] = [];
  text.split('\n').forEach((line, index) => {
    const content = line.split('#', 1)[0]?.trim();
    if (!content) return;
    const fail = (why: string): InputError => new InputError(`${name}, line ${index + 1}: ${why}`);
    const time = content.split(/\s/, 1)[0] ?? '';
    const at = /^-?\d*[.,]?\d+(e[+-]?\d+)?$/i.test(time.slice(0, 40)) ? Number(time.replace(',', '.')) : NaN;
    if (!(Math.abs(at) < LATEST_SECONDS))
      throw fail(`${quote(time)} is not a time in seconds. A line looks like "1.109333 F1 00".`);
    const rest = content.slice(time.length).trim();
    const bytes = fromHex(rest);
    if (!rest) throw fail('there are no bytes after the time. A line looks like "1.109333 F1 00".');
    if (!bytes) throw fail(`${quote(rest)} is not bytes in hex. Write two digits for each, as in "F1 00".`);
    const previous = deliveries.at(-1)?.at ?? -Infinity;
    if (at < previous)
      throw fail(
        `the time goes back from ${previous} to ${at}. Put the lines in order, or split the file here.`,
      );
    deliveries.push({ at, bytes });
  });
  return deliveries;
}
