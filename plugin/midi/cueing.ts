// MTC cueing (RP-004/008).
//   set-up     F0 7E dev 04 type hr mn sc fr ff sl sm [info] F7      ff is hundredths; sl sm is the event number
//   real time  F0 7F dev 05 type sl sm [info] F7                     to be acted on at once
// Info (MIDI bytes, or a name) goes a nibble a byte, low first. Type 00 is special: its number says what is meant.
import {
  NON_REAL_TIME,
  REAL_TIME,
  decode14,
  decodeUniversal,
  encode14,
  encodeUniversal,
  type MidiBytes,
} from './bytes.ts';
import { decodeTime, encodeTime, type RatedTimecode } from './mtc.ts';

export const EVENT_KINDS = ['punch-in', 'punch-out', 'start', 'stop', 'cue'] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

const SPECIALS = ['offset', 'enable', 'disable', 'clear', 'system-stop', 'request'] as const;

/** The type codes to add an event, to add it with info, and to delete it. */
const CODES: Readonly<Record<EventKind, readonly [number, number, number]>> = {
  'punch-in': [0x01, 0x01, 0x03],
  'punch-out': [0x02, 0x02, 0x04],
  start: [0x05, 0x07, 0x09],
  stop: [0x06, 0x08, 0x0a],
  cue: [0x0b, 0x0c, 0x0d],
};
const NAME = 0x0e;

export const MAX_EVENT_NUMBER = 16383;

/** With no time, it is a real-time message. */
export type CueingMessage = { readonly time: RatedTimecode | null } & (
  | { readonly type: (typeof SPECIALS)[number] }
  | { readonly type: 'add'; readonly kind: EventKind; readonly number: number; readonly info: MidiBytes }
  | { readonly type: 'delete'; readonly kind: EventKind; readonly number: number }
  | { readonly type: 'name'; readonly number: number; readonly info: MidiBytes }
);

function codeOf(message: CueingMessage): number {
  if (message.type === 'add') return CODES[message.kind][message.info.length > 0 ? 1 : 0];
  if (message.type === 'delete') return CODES[message.kind][2];
  return message.type === 'name' ? NAME : 0;
}

export function encodeCueing(message: CueingMessage, device?: number): MidiBytes {
  const { time } = message;
  const tail = [...encode14('number' in message ? message.number : SPECIALS.indexOf(message.type))];
  for (const byte of 'info' in message ? message.info : []) tail.push(byte & 0x0f, byte >> 4);
  if (!time) return encodeUniversal([0x05, codeOf(message), ...tail], device);
  return encodeUniversal(
    [0x04, codeOf(message), ...encodeTime(time.label, time.rate), time.label.subframes ?? 0, ...tail],
    device,
    NON_REAL_TIME,
  );
}

/** Null for a message that is not MTC cueing, or uses a code that the standard reserves. */
export function decodeCueing(
  bytes: MidiBytes,
): { readonly device: number; readonly message: CueingMessage } | null {
  const setUp = decodeUniversal(bytes, [0x04], NON_REAL_TIME);
  const sysex = setUp ?? decodeUniversal(bytes, [0x05], REAL_TIME);
  const tail = sysex?.body.slice(setUp ? 6 : 1) ?? [];
  if (!sysex || tail.length < 2 || tail.length % 2 !== 0) return null;
  const [code = 0, ...fields] = sysex.body;
  const whole = setUp && decodeTime(fields);
  const time = whole && {
    rate: whole.rate,
    label: { ...whole.label, subframes: Math.min(99, fields[4] ?? 0) },
  };
  const number = decode14(tail);
  const info: number[] = [];
  for (let index = 2; index < tail.length; index += 2)
    info.push(((tail[index] ?? 0) & 0x0f) | (((tail[index + 1] ?? 0) & 0x0f) << 4));

  const message = messageOfCode(code, number, info, time);
  const ignoresTime = code === 0 && number >= 1 && number <= 4;
  const allowed = setUp
    ? time !== null || ignoresTime
    : message?.type !== 'delete' && (code !== 0 || message?.type === 'system-stop');
  return message && allowed ? { device: sysex.device, message } : null;
}

function messageOfCode(
  code: number,
  number: number,
  info: MidiBytes,
  time: RatedTimecode | null,
): CueingMessage | null {
  const special = code === 0 && SPECIALS[number];
  if (special) return { type: special, time };
  if (code === NAME) return { type: 'name', number, info, time };
  const kind = EVENT_KINDS.find((candidate) => CODES[candidate].indexOf(code) >= 0);
  if (!kind) return null;
  return code === CODES[kind][2]
    ? { type: 'delete', kind, number, time }
    : { type: 'add', kind, number, info, time };
}
