// Apple's session protocol for RTP-MIDI, big-endian. Each message begins FF FF and two letters.
//
//   IN invite, OK accept, NO refuse, BY leave   version 2 (4), token (4), ssrc (4), perhaps a name and 00
//   CK compare clocks                           ssrc (4), step 0 to 2 (1), padding (3), three times (8 each)
//   RS acknowledge packets                      ssrc (4), sequence number (2), padding (2)
import { WireReader, i64, latin, u16, u32 } from '../wire/big-endian.ts';

/** Time stamps count ten-thousandths of a second. */
export const RTP_HERTZ = 10_000;

const VERSION = 2;
const MAX_NAME_BYTES = 100;

export type SessionMessage = { readonly ssrc: number } & (
  | {
      readonly type: 'IN' | 'OK' | 'NO' | 'BY';
      readonly token: number;
      /** UTF-8. */ readonly name: readonly number[];
    }
  /** One time for each step of the exchange so far. */
  | { readonly type: 'CK'; readonly times: readonly (readonly number[])[] }
  | { readonly type: 'RS'; readonly sequence: number }
);

/** A message that begins or ends a session. */
export type Handshake = Extract<SessionMessage, { token: number }>;

export function encodeSession(message: SessionMessage): number[] {
  const head = [0xff, 0xff].concat(latin(message.type));
  if (message.type === 'RS') return head.concat(u32(message.ssrc), u16(message.sequence), 0, 0);
  if (message.type === 'CK') {
    const { times } = message;
    return head.concat(
      u32(message.ssrc),
      times.length - 1,
      0,
      0,
      0,
      ...[0, 1, 2].map((step) => times[step] ?? i64(0)),
    );
  }
  return head.concat(
    u32(VERSION),
    u32(message.token),
    u32(message.ssrc),
    message.name.length > 0 ? message.name.concat(0) : [],
  );
}

export function decodeSession(bytes: ArrayLike<number>): SessionMessage | null {
  const reader = new WireReader(bytes);
  const type = reader.unsigned(2) === 0xffff && reader.text(2);
  let message: SessionMessage | null = null;
  if (type === 'RS') message = { type, ssrc: reader.unsigned(4), sequence: reader.unsigned(2) };
  else if (type === 'CK') {
    const [ssrc, step] = [reader.unsigned(4), reader.unsigned(4) >>> 24];
    // The times stay bytes: a peer's own must go back to it exactly, and a number holds only 53 bits.
    if (step <= 2) message = { type, ssrc, times: [0, 1, 2].map(() => reader.bytes(8)).slice(0, step + 1) };
  } else if (
    (type === 'IN' || type === 'OK' || type === 'NO' || type === 'BY') &&
    reader.unsigned(4) === VERSION
  ) {
    const [token, ssrc] = [reader.unsigned(4), reader.unsigned(4)];
    const name = reader.bytes(Math.min(reader.left, MAX_NAME_BYTES)).concat(0);
    message = { type, token, ssrc, name: name.slice(0, name.indexOf(0)) };
  }
  return reader.overran ? null : message;
}
