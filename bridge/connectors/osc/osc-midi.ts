import { InputError } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { MidiStreamParser, messageLength } from '../../../plugin/midi/stream-parser.ts';
import type { OscMessage } from './osc-codec.ts';

/** Whole MIDI messages from blobs, MIDI arguments or a number for each byte. */
export function midiIn({ types, args }: OscMessage): MidiBytes[] {
  const bytes = args.flatMap((value, index) => {
    // A MIDI argument is a port id and three bytes, of which the message may need fewer.
    if (value instanceof Uint8Array)
      return [...(types[index] === 'm' ? value.subarray(1, 1 + messageLength(value[1] ?? 0)) : value)];
    return [typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 255 ? value : NaN];
  });
  const parser = new MidiStreamParser();
  const messages = bytes.some(Number.isNaN) ? [] : parser.push(bytes);
  if (messages.length === 0 || parser.droppedBytes > 0 || parser.inMessage) {
    throw new InputError(
      'Send whole MIDI messages: a blob, a MIDI argument, or one number from 0 to 255 for each byte.',
    );
  }
  return messages;
}
