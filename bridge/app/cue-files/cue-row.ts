import { MAX_INFO_BYTES } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { fromHex, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import { EVENT_KINDS, MAX_EVENT_NUMBER, encodeShowControlGo } from '../../../plugin/midi/cueing.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import type { Command } from '../../../plugin/protocol/command.ts';
import { parseTimecode } from '../../../plugin/time/timecode.ts';
import { plainNumbers } from '../../../plugin/time/typed-position.ts';
import { checkPosition } from '../../connectors/cues/any-position.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { placeWritten } from '../../connectors/cues/written-position.ts';
import { COMMAND_ADDRESSES, commandAt } from '../../connectors/osc/osc-commands.ts';
import { integerFrom, oneOf } from '../../core/spec/option-values.ts';
import { explaining } from '../../core/spec/spec.ts';
import type { Column, PlacedRow, Warn } from './columns.ts';
import { readListPosition } from './list-position.ts';
import { parseFrameRate, parseSampleRate } from './list-rates.ts';
import { readOscCell } from './osc-cell.ts';

const MAX_CELL_LENGTH = 4000;

/** How many arguments each transport command takes, if any. */
const ARGUMENTS: Readonly<Record<string, number>> = { tempo: 1, nudge: 1, loop: 3 };

/** `index` counts cues from 0, and numbers those that have no number. */
export function readRow({ row, origin, otherPositions = [] }: PlacedRow, index: number, warn: Warn): Cue {
  const whole = <Value>(column: Column, read: (text: string, warnHere: Warn) => Value): Value =>
    explaining(`${origin}, ${column}`, () => {
      const text = row[column] ?? '';
      if (text.length > MAX_CELL_LENGTH) throw new InputError(`Keep it to ${MAX_CELL_LENGTH} characters.`);
      return read(text, (ambiguity) => warn(`${origin}, ${column}: ${ambiguity}`));
    });
  const each = <Value>(column: Column, read: (text: string) => Value): Value[] =>
    whole(column, (text) => text.split('\n').flatMap((line) => (line.trim() ? [read(line.trim())] : [])));
  const one = <Value>(column: Column, read: (text: string) => Value): Value | undefined => {
    const [value, second] = each(column, read);
    if (second === undefined) return value;
    const rule = column === 'punch' ? 'a cue punches once' : 'a cue has only one';
    throw new InputError(`${origin}, ${column}: ${rule}. Give the other a row of its own.`);
  };

  const lenient = <Value>(column: Column, read: (text: string) => Value): Value | undefined => {
    const text = row[column]?.trim() ?? '';
    if (/^[-–—]?$/.test(text)) return undefined;
    try {
      return whole(column, () => read(text));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warn(`${error.message} The cell is ignored.`);
      return undefined;
    }
  };

  // Up to 30 fps, `timecode-rate` only records what a cueing unit called its rate, which units often get wrong.
  const unitsRate = one('timecode-rate', parseFrameRate);
  const rate = unitsRate?.multiple === 1 ? unitsRate.base : undefined;
  const rates = {
    frames: lenient('frame-rate', parseFrameRate) ?? (rate ? undefined : unitsRate),
    samples: lenient('sample-rate', parseSampleRate),
  };
  const position = row.position?.trim() || otherPositions[0];
  if (!position)
    throw new InputError(
      `${origin}: this cue has no position. Give a timecode (01:00:00:00) or bar|beat (5|1).`,
    );
  const { typed, written } = whole('position', (_, warnHere) => {
    if (!row.position?.trim())
      warnHere(`the cell is empty, so ${quote(position)} from another column is used.`);
    return readListPosition(position, otherPositions, rates, warnHere);
  });
  const punch = one('punch', oneOf('in', 'out'));
  const name = row.name ?? '';
  if (name.length > MAX_INFO_BYTES)
    throw new InputError(`${origin}, name: keep it to ${MAX_INFO_BYTES} characters.`);
  const [info, nameBytes] = [one('midi-raw', readBytesCell), one('name-raw', readBytesCell)];
  const midi = [...each('midi', readMidi).flat(), ...each('msc', readShowControl)];
  return {
    origin,
    written,
    place: (format, map) => explaining(origin, () => placeWritten(written, format, map)),
    withHours: typed.form === 'seconds' && typed.hasHours,
    name,
    kind: punch ? `punch-${punch}` : (one('kind', oneOf(...EVENT_KINDS)) ?? 'cue'),
    number: one('number', integerFrom(0, MAX_EVENT_NUMBER)) ?? (index + 1) % (MAX_EVENT_NUMBER + 1),
    midi: [...midi, ...new MidiStreamParser().push(info ?? [])],
    osc: whole('osc', readOscCell),
    commands: each('transport', readTransportCommand),
    to: one('to', String),
    asStored: {
      time:
        rate && !rates.frames && typed.form === 'timecode'
          ? { label: parseTimecode(typed.label), rate }
          : undefined,
      info: info && [...midi.flat(), ...info],
      name: nameBytes,
    },
  };
}

function readBytesCell(text: string): MidiBytes {
  const bytes = fromHex(text);
  if (bytes) return bytes;
  throw new InputError(`${quote(text)} is not bytes in hex. Write two digits for each, as in 90 3C 7F.`);
}

function readMidi(text: string): MidiBytes[] {
  const parser = new MidiStreamParser();
  const messages = parser.push(fromHex(text.normalize('NFKC').replace(/0x|,/gi, ' ')) ?? []);
  if (messages.length > 0 && parser.droppedBytes === 0 && !parser.inMessage) return messages;
  throw new InputError(`${quote(text)} is not whole MIDI messages. Write the bytes in hex, as in 90 3C 7F.`);
}

function readShowControl(text: string): MidiBytes {
  const numbers = plainNumbers(text)
    .replace(/^go\b\s*/i, '')
    .split(/\s+/)
    .filter(Boolean);
  if (numbers.length <= 3 && numbers.every((number) => /^\d[\d.]*$/.test(number)))
    return encodeShowControlGo(numbers);
  throw new InputError(
    `${quote(text)} is not a GO. Write the desk's cue number with a point, and its list if it has one, as in GO 12.5 1.`,
  );
}

/** The same words and arguments as over OSC. */
function readTransportCommand(text: string): Command {
  const [word = '', ...words] = text.toLowerCase().split(/\s+/);
  const verb = oneOf(...COMMAND_ADDRESSES.map((address) => address.replace('/transport/', '')))(word);
  // A position or a SPEC may have spaces in it.
  const takesText = verb === 'locate' || verb === 'lead';
  const args = takesText ? [words.join(' ')] : words.map(plainNumbers);
  const count = ARGUMENTS[verb] ?? 0;
  if (!takesText && args.length > count && !(count === 0 && /^(1|on|0|off)$/.test(args.join())))
    throw new InputError(
      `${quote(text)} says more than ${verb} takes. Put each command on a line of its own.`,
    );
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
