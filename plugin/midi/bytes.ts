/** One whole MIDI message. */
export type MidiBytes = readonly number[];

export const SYSEX = 0xf0;
export const QUARTER_FRAME = 0xf1;
export const SONG_POSITION = 0xf2;
export const SONG_SELECT = 0xf3;
export const END_OF_SYSEX = 0xf7;
export const CLOCK = 0xf8;
export const START = 0xfa;
export const CONTINUE = 0xfb;
export const STOP = 0xfc;

// A universal SysEx is F0, one of these two, a device id, the body, F7.
export const NON_REAL_TIME = 0x7e;
export const REAL_TIME = 0x7f;
const ALL_DEVICES = 0x7f;

export interface Universal {
  readonly device: number;
  readonly body: MidiBytes;
}

/** Whether a message for `addressed` concerns a device. One with no id of its own takes everything. */
export function isForDevice(addressed: number, own = ALL_DEVICES): boolean {
  return addressed === own || addressed === ALL_DEVICES || own === ALL_DEVICES;
}

export function encodeUniversal(body: MidiBytes, device = ALL_DEVICES, kind = REAL_TIME): MidiBytes {
  return [SYSEX, kind, device, ...body, END_OF_SYSEX];
}

/** What follows the sub-ids, when this is a complete universal SysEx that begins with them. */
export function decodeUniversal(message: MidiBytes, subIds: MidiBytes, kind = REAL_TIME): Universal | null {
  const complete = message[0] === SYSEX && message[message.length - 1] === END_OF_SYSEX;
  if (!complete || message[1] !== kind || subIds.some((id, index) => message[3 + index] !== id)) return null;
  return { device: message[2] ?? 0, body: message.slice(3 + subIds.length, -1) };
}

/** A 14-bit number, low seven bits first. */
export function encode14(value: number): MidiBytes {
  return [value & 0x7f, (value >> 7) & 0x7f];
}

export function decode14([low = 0, high = 0]: MidiBytes): number {
  return (high << 7) | low;
}

export function toHex(bytes: MidiBytes): string {
  return bytes.map((byte) => (byte + 0x100).toString(16).slice(1).toUpperCase()).join(' ');
}

/** Pairs of hex digits in either case, with or without spaces between them; null for anything else. */
export function fromHex(text: string): number[] | null {
  const bytes: number[] = [];
  for (const word of text.split(/\s+/)) {
    if (word.length % 2 !== 0 || /[^0-9a-f]/i.test(word)) return null;
    for (let index = 0; index < word.length; index += 2)
      bytes.push(parseInt(word.slice(index, index + 2), 16));
  }
  return bytes;
}
