import { MAX_INFO_BYTES } from '../../../plugin/cues/event-list.ts';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { fromHex, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import { EVENT_KINDS, MAX_EVENT_NUMBER } from '../../../plugin/midi/cueing.ts';
import type { RatedTimecode } from '../../../plugin/midi/mtc.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import type { Command } from '../../../plugin/protocol/command.ts';
import { parseTimecode } from '../../../plugin/time/timecode.ts';
import { plainNumbers } from '../../../plugin/time/typed-position.ts';
import { checkPosition } from '../../connectors/cues/any-position.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { placeWritten } from '../../connectors/cues/written-position.ts';
import { COMMAND_ADDRESSES, commandAt } from '../../connectors/osc/osc-commands.ts';
import { integerFrom, oneOf, tempoValue } from '../../core/spec/option-values.ts';
import { explaining } from '../../core/spec/spec.ts';
import type { PlacedRow, Warn } from './columns.ts';
import { readListPosition } from './list-position.ts';
import { parseFrameRate, parseSampleRate } from './list-rates.ts';
import { readOscCell } from './osc-cell.ts';
import { remembering } from './repeated-cells.ts';
import { RowCells } from './row-cells.ts';
import { readRowMidi } from './row-midi.ts';

/** How many arguments each transport command takes, if any. */
const ARGUMENTS: Readonly<Record<string, number>> = { tempo: 1, nudge: 1, loop: 3 };

const readRepeatedOsc = remembering(readOscCell);

/** `index` counts cues from 0, and numbers those that have no number. */
export function readRow(placed: PlacedRow, index: number, warn: Warn): Cue {
  const { row, origin } = placed;
  const cells = new RowCells(placed, warn);
  const { typed, written, unitsTime } = readRowPosition(placed, cells);
  const punch = cells.one('punch', (text) => oneOf('in', 'out')(text.normalize('NFKC')));
  const name = row.name ?? '';
  if (name.length > MAX_INFO_BYTES)
    throw new InputError(`${origin}, name: keep it to ${MAX_INFO_BYTES} characters.`);
  const [info, nameBytes] = [cells.one('midi-raw', readBytesCell), cells.one('name-raw', readBytesCell)];
  const midi = readRowMidi(row, cells);
  const commands = cells.each('transport', readTransportCommand);
  const tempo = cells.lenient('tempo', readTempo);
  return {
    origin,
    written,
    place: (format, map) => explaining(origin, () => placeWritten(written, format, map)),
    withHours: typed.form === 'seconds' && typed.hasHours,
    name,
    kind: punch ? `punch-${punch}` : (cells.one('kind', oneOf(...EVENT_KINDS)) ?? 'cue'),
    number: cells.one('number', integerFrom(0, MAX_EVENT_NUMBER)) ?? (index + 1) % (MAX_EVENT_NUMBER + 1),
    midi: info ? [...midi, ...new MidiStreamParser().push(info)] : midi,
    osc: row.osc ? cells.whole('osc', readRepeatedOsc) : [],
    commands,
    tempo: commands.some(({ type }) => type === 'tempo') ? undefined : tempo,
    to: cells.one('to', String),
    asStored: { time: unitsTime, info: info && [...midi.flat(), ...info], name: nameBytes },
  };
}

function readRowPosition(
  { row, origin, otherPositions = [] }: PlacedRow,
  cells: RowCells,
): ReturnType<typeof readListPosition> & { readonly unitsTime?: RatedTimecode } {
  // Up to 30 fps, `timecode-rate` only records what a cueing unit called its rate, which units often get wrong.
  const named = cells.one('timecode-rate', parseFrameRate);
  const frames = cells.lenient('frame-rate', parseFrameRate) ?? (named?.multiple === 1 ? undefined : named);
  const samples = cells.lenient('sample-rate', parseSampleRate);
  const own = row.position?.trim() ?? '';
  const text = own === '' ? otherPositions[0] : own;
  if (text === undefined)
    throw new InputError(
      `${origin}: this cue has no position. Give a timecode (01:00:00:00) or bar|beat (5|1). If the row is a heading, begin it with #.`,
    );
  const position = cells.whole('position', (_, warnHere) => {
    if (own === '') warnHere(`the cell is empty, so ${quote(text)} from another column is used.`);
    return readListPosition(text, otherPositions, { frames, samples }, warnHere);
  });
  if (!named || frames || position.typed.form !== 'timecode') return position;
  return { ...position, unitsTime: { label: parseTimecode(position.typed.label), rate: named.base } };
}

function readBytesCell(text: string): MidiBytes {
  const bytes = fromHex(text);
  if (bytes) return bytes;
  throw new InputError(`${quote(text)} is not bytes in hex. Write two digits for each, as in 90 3C 7F.`);
}

/** A spreadsheet may write 97,5 or 128.00, and a score ♩ = 128. */
function readTempo(text: string): number {
  if (/^1[.,]000$/.test(text)) throw new InputError(`${quote(text)} could be 1 or 1000. Write one of those.`);
  return tempoValue(plainNumbers(text).replace(/^[♩q] ?= ?/i, ''));
}

/** The same words and arguments as over OSC. */
function readTransportCommand(text: string): Command {
  const [word = '', ...words] = text.toLowerCase().split(/\s+/);
  const verb = oneOf(...COMMAND_ADDRESSES.map((address) => address.replace('/transport/', '')))(
    word.normalize('NFKC'),
  );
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
