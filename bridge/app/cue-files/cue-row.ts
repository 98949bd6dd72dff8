import { InputError, quote } from '../../../plugin/input-error.ts';
import { fromHex, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import { EVENT_KINDS, MAX_EVENT_NUMBER, encodeShowControlGo } from '../../../plugin/midi/cueing.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import type { Command } from '../../../plugin/protocol/command.ts';
import { parsePosition } from '../../../plugin/time/position.ts';
import { checkPosition } from '../../connectors/cues/any-position.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { encodeOsc } from '../../connectors/osc/osc-codec.ts';
import { COMMAND_ADDRESSES, commandAt } from '../../connectors/osc/osc-commands.ts';
import { integerFrom, oneOf } from '../../core/spec/option-values.ts';
import { explaining } from '../../core/spec/spec.ts';

export const COLUMNS = [
  'position',
  'name',
  'midi',
  'msc',
  'osc',
  'transport',
  'punch',
  'to',
  'number',
  'kind',
  'notes',
] as const;
export type Column = (typeof COLUMNS)[number];
export const COLUMN_ALIASES = {
  timecode: 'position',
  tc: 'position',
  time: 'position',
  at: 'position',
  label: 'name',
  title: 'name',
  go: 'msc',
  comment: 'notes',
  note: 'notes',
};

/** A cell may hold several actions, one on each line. */
export type Row = Partial<Record<Column, string>>;

const MAX_CELL_LENGTH = 4000;
const MAX_NAME_LENGTH = 200;

/** `index` counts cues from 0, and numbers those that have no number. */
export function readRow(row: Row, origin: string, index: number): Cue {
  const cell = <Value>(column: Column, read: (text: string) => Value): Value[] =>
    explaining(`${origin}, ${column}`, () => {
      const text = row[column] ?? '';
      if (text.length > MAX_CELL_LENGTH) throw new InputError(`Keep it to ${MAX_CELL_LENGTH} characters.`);
      return text.split('\n').flatMap((line) => (line.trim() ? [read(line.trim())] : []));
    });
  const position = row.position?.trim();
  if (!position)
    throw new InputError(
      `${origin}: this cue has no position. Give a timecode (01:00:00:00) or bar|beat (5|1).`,
    );
  explaining(`${origin}, position`, () => checkPosition(position));
  const [punch, second] = cell('punch', oneOf('in', 'out'));
  if (second) throw new InputError(`${origin}, punch: a cue punches once. Give the other a row of its own.`);
  const name = row.name?.trim() ?? '';
  if (name.length > MAX_NAME_LENGTH)
    throw new InputError(`${origin}, name: keep it to ${MAX_NAME_LENGTH} characters.`);
  return {
    origin,
    place: (format, map) => explaining(origin, () => parsePosition(position, format, map)),
    name,
    kind: punch ? `punch-${punch}` : (cell('kind', oneOf(...EVENT_KINDS))[0] ?? 'cue'),
    number: cell('number', integerFrom(0, MAX_EVENT_NUMBER))[0] ?? (index + 1) % (MAX_EVENT_NUMBER + 1),
    midi: [...cell('midi', readMidi).flat(), ...cell('msc', readShowControl)],
    osc: cell('osc', readOsc),
    commands: cell('transport', readTransportCommand),
    to: cell('to', String)[0],
  };
}

function readMidi(text: string): MidiBytes[] {
  const parser = new MidiStreamParser();
  const messages = parser.push(fromHex(text.replace(/0x|,/gi, ' ')) ?? []);
  if (messages.length > 0 && parser.droppedBytes === 0 && !parser.inMessage) return messages;
  throw new InputError(`${quote(text)} is not whole MIDI messages. Write the bytes in hex, as in 90 3C 7F.`);
}

function readShowControl(text: string): MidiBytes {
  const numbers = text
    .replace(/^go\b\s*/i, '')
    .split(/\s+/)
    .filter(Boolean);
  if (numbers.length <= 3 && numbers.every((number) => /^\d[\d.]*$/.test(number)))
    return encodeShowControlGo(numbers);
  throw new InputError(
    `${quote(text)} is not a GO. Write the desk's cue number with a point, and its list if it has one, as in GO 12.5 1.`,
  );
}

function readOsc(text: string): MidiBytes {
  const [address = '', ...words] = text.replace(/[“”]/g, '"').match(/"[^"]*"|\S+/g) ?? [];
  if (!address.startsWith('/'))
    throw new InputError(
      `${quote(text)} is not an OSC message. Write the address and its arguments, as in /cue/5/start 1.`,
    );
  const types = words
    .map((word) => (/^-?\d{1,9}$/.test(word) ? 'i' : /^-?\d{0,30}\.\d+$/.test(word) ? 'f' : 's'))
    .join('');
  const args = words.map((word, index) =>
    types[index] === 's' ? word.replace(/^"(.*)"$/, '$1') : Number(word),
  );
  return [...encodeOsc({ address, types, args })];
}

/** The same words and arguments as over OSC. */
function readTransportCommand(text: string): Command {
  const [word = '', ...args] = text.toLowerCase().split(/\s+/);
  const verb = oneOf(...COMMAND_ADDRESSES.map((address) => address.replace('/transport/', '')))(word);
  const command = commandAt(
    `/transport/${verb}`,
    args.map((arg) => (arg === 'on' || arg === 'off' ? arg === 'on' : arg)),
  );
  if (command?.type === 'record' || verb === 'record')
    throw new InputError('To record, use the punch column.');
  if (command?.type === 'locate' && typeof command.position === 'string') checkPosition(command.position);
  if (command) return command;
  throw new InputError(`${quote(text)} would do nothing. Write ${verb} alone.`);
}
