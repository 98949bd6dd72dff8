// MIDI Machine Control (RP-013): F0 7F dev 06 command… F7. Commands 40 to 77 carry a count, then that many bytes.
//   locate   44 06 01 hr mn sc fr ff      fr bit 5 set: ff is status, not hundredths; bit 6: negative
//   shuttle  47 03 sh sm sl               sh = 0 g sss ppp; speed = ppp sm sl / 2^(14 - sss); g = reverse
import { decode14, decodeUniversal, encodeUniversal, type MidiBytes } from './bytes.ts';
import { decodeTime, encodeTime, type RatedTimecode } from './mtc.ts';

const PLAIN_COMMANDS = [
  'stop',
  'play',
  'deferred-play',
  'fast-forward',
  'rewind',
  'record-strobe',
  'record-exit',
  'record-pause',
  'pause',
] as const; // In the order of their codes, from 01.

const LOCATE = 0x44;
const VARIABLE_PLAY = 0x45;
const SHUTTLE = 0x47;

export type MmcCommand =
  | { readonly type: (typeof PLAIN_COMMANDS)[number] }
  | ({ readonly type: 'locate' } & RatedTimecode)
  | { readonly type: 'shuttle'; readonly speed: number };

/** The standard allows 48 bytes of commands in one message. */
const MAX_COMMANDS = 48;

export interface MmcMessage {
  readonly device: number;
  readonly commands: readonly MmcCommand[];
}

export function encodeMmc(commands: readonly MmcCommand[], device?: number): MidiBytes {
  return encodeUniversal([0x06].concat(...commands.map(encodeCommand)), device);
}

function encodeCommand(command: MmcCommand): MidiBytes {
  switch (command.type) {
    case 'locate':
      return [LOCATE, 6, 0x01, ...encodeTime(command.label, command.rate), command.label.subframes ?? 0];
    case 'shuttle':
      return [SHUTTLE, 3, ...encodeSpeed(command.speed)];
    default:
      return [PLAIN_COMMANDS.indexOf(command.type) + 1];
  }
}

function encodeSpeed(speed: number): MidiBytes {
  const size = Math.abs(speed);
  let shift = 0;
  while (shift < 7 && size >= 8 << shift) shift++;
  const value = Math.min(0x1ffff, Math.round(size * (1 << (14 - shift))));
  return [(speed < 0 ? 0x40 : 0) | (shift << 3) | (value >> 14), (value >> 7) & 0x7f, value & 0x7f];
}

/** Null unless this is an MMC command message (a response is not). Commands that we do not act on are skipped. */
export function decodeMmc(message: MidiBytes): MmcMessage | null {
  const sysex = decodeUniversal(message, [0x06]);
  if (!sysex) return null;
  const commands: MmcCommand[] = [];
  for (let index = 0; index < sysex.body.length && commands.length < MAX_COMMANDS;) {
    const code = sysex.body[index++] ?? 0;
    if (code === 0) break; // An extension set, whose codes mean other things.
    const count = code >= 0x40 && code <= 0x77 ? (sysex.body[index++] ?? 0) : 0;
    const command = decodeCommand(code, sysex.body.slice(index, index + count));
    if (command) commands.push(command);
    index += count;
  }
  return { device: sysex.device, commands };
}

function decodeCommand(code: number, data: MidiBytes): MmcCommand | null {
  if (code === LOCATE && data[0] === 0x01 && data.length >= 5) {
    const time = decodeTime(data.slice(1));
    const subframes = (data[4] ?? 0) & 0x20 ? 0 : Math.min(99, data[5] ?? 0);
    return time && { type: 'locate', rate: time.rate, label: { ...time.label, subframes } };
  }
  if (code >= VARIABLE_PLAY && code <= SHUTTLE && data.length === 3) {
    const [sh = 0, sm = 0, sl = 0] = data;
    const size = (((sh & 7) << 14) | decode14([sl, sm])) / (1 << (14 - ((sh >> 3) & 7)));
    return { type: 'shuttle', speed: sh & 0x40 ? 0 - size : size };
  }
  const type = PLAIN_COMMANDS[code - 1];
  return type ? { type } : null;
}
