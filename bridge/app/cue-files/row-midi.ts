// A row's MIDI, from its program, bank, channel, midi and msc cells.
import { InputError, quote } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { PROGRAM_CHANGE, midiWords, readMidiWords, readProgram } from '../../../plugin/midi/midi-words.ts';
import { readShowControl } from '../../../plugin/midi/show-control.ts';
import { plainNumbers } from '../../../plugin/time/typed-position.ts';
import { integerFrom } from '../../core/spec/option-values.ts';
import type { Row } from './columns.ts';
import { remembering } from './repeated-cells.ts';
import type { RowCells } from './row-cells.ts';

const isProgramChange = ([status = 0]: MidiBytes): boolean => (status & 0xf0) === PROGRAM_CHANGE;

/** A spreadsheet may give a whole number a decimal. */
const plainInteger = (text: string): string => plainNumbers(text).replace(/\.0+$/, '');

const readMidiCell = remembering((text, warn, channel) => readMidiWords(text, { channel, warn }));
const readProgramCell = remembering((text, warn, channel) => readProgram(text, { channel, warn }));
const readShowControlCell = remembering((text) =>
  text.split(/\n|;(?!\d)/).flatMap((part) => (part.trim() ? [readShowControl(part.trim())] : [])),
);

export function readRowMidi(row: Row, cells: RowCells): MidiBytes[] {
  // Hex names its own channel, and in a list without words or programs, "Channel" is often a light's or a microphone's.
  const needsChannel = row.program !== undefined || /[g-wyz]|\bcc\s*\d/i.test(row.midi ?? '');
  const channel = needsChannel
    ? cells.lenient('channel', (text) => integerFrom(1, 16)(plainInteger(text).replace(/^ch[a-z.]*/i, '')))
    : undefined;
  const midi = row.midi ? cells.whole('midi', (text, warn) => readMidiCell(text, warn, channel)) : [];
  const program = cells.lenient('program', (text, warn) => {
    const messages = withBank(readProgramCell(text, warn, channel), row.bank);
    // The column may only be a note of what the midi cell sends.
    const namesChannel = channel !== undefined || /ch/i.test(text);
    const [status, number] = messages.find(isProgramChange) ?? [];
    const sent = midi.filter(isProgramChange);
    if (sent.some((one) => one[1] === number && (one[0] === status || !namesChannel))) return [];
    const rival = sent.find((one) => one[0] === status);
    if (rival) throw new InputError(`the midi cell sends ${midiWords(rival)} on the same channel.`);
    return messages;
  });
  if (!row.program) cells.lenient('bank', refuseBankAlone);
  const showControl = row.msc ? cells.whole('msc', readShowControlCell) : [];
  return [...(program ?? []), ...midi, ...showControl];
}

function withBank(messages: MidiBytes[], bank = ''): MidiBytes[] {
  if (/^\s*[-–—]?\s*$/.test(bank)) return messages;
  const [status = 0] = messages.find(isProgramChange) ?? [];
  const words = `bank ${plainInteger(bank).replace(/^bank/i, '')}`;
  return [...readMidiWords(words, { channel: status - PROGRAM_CHANGE + 1 }), ...messages];
}

function refuseBankAlone(text: string): never {
  throw new InputError(`the bank ${quote(text)} has no program beside it. Give one.`);
}
