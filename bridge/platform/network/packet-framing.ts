// The two ways in which OSC marks its packets on a stream:
//
//   slip (OSC 1.1)    C0, the packet, C0. Inside the packet, C0 is sent as DB DC, and DB as DB DD
//   length (OSC 1.0)  the packet's length (4 bytes, big-endian), then the packet
import { InputError } from '../../../plugin/input-error.ts';
import { u32 } from '../../../plugin/wire/big-endian.ts';
import { LIMITS } from '../../core/limits.ts';
import type { TcpAddress } from '../../core/port-address.ts';

export type Framing = NonNullable<TcpAddress['framing']>;

const [END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE] = [0xc0, 0xdb, 0xdc, 0xdd];

export function framed(packet: ArrayLike<number>, framing: Framing): Buffer {
  const bytes = Array.from(packet);
  if (framing === 'length') return Buffer.from(u32(bytes.length).concat(bytes));
  const escaped = bytes.flatMap((byte) =>
    byte === END ? [ESCAPE, ESCAPED_END] : byte === ESCAPE ? [ESCAPE, ESCAPED_ESCAPE] : byte,
  );
  return Buffer.from([END].concat(escaped, END));
}

/** Cuts a stream into packets, in the framing that its first byte shows. Throws if it is not OSC, or too long. */
export class Deframer {
  framing: Framing | null = null;
  private readonly packet = Buffer.allocUnsafe(LIMITS.messageBytes + 4);
  private size = 0;
  private escaping = false;

  push(chunk: Uint8Array): Buffer[] {
    const packets: Buffer[] = [];
    for (const byte of chunk) {
      this.framing ??= framingOf(byte);
      const packet = this.framing === 'slip' ? this.takeSlip(byte) : this.takeCounted(byte);
      if (packet?.length) packets.push(Buffer.from(packet));
      if (packet) this.size = 0;
    }
    return packets;
  }

  private takeSlip(byte: number): Buffer | null {
    const { escaping } = this;
    this.escaping = byte === ESCAPE;
    if (byte === END) return this.packet.subarray(0, this.size);
    if (this.escaping) return null;
    if (this.size >= LIMITS.messageBytes) throw tooLong();
    this.packet[this.size++] =
      escaping && byte === ESCAPED_END ? END : escaping && byte === ESCAPED_ESCAPE ? ESCAPE : byte;
    return null;
  }

  private takeCounted(byte: number): Buffer | null {
    this.packet[this.size++] = byte;
    if (this.size < 4) return null;
    const length = this.packet.readUInt32BE(0);
    if (length > LIMITS.messageBytes) throw tooLong();
    return this.size === 4 + length ? this.packet.subarray(4, this.size) : null;
  }
}

/**
 * A stream must be OSC from its first byte: a length, SLIP's END, "/" or "#". Otherwise a web page could have a
 * browser send commands after an HTTP header.
 */
function framingOf(first: number): Framing {
  if (first === 0) return 'length';
  if (first === END || first === 0x2f || first === 0x23) return 'slip';
  throw new InputError('It is not OSC. Set the sender to OSC over TCP, with SLIP or a length prefix.');
}

const tooLong = (): InputError =>
  new InputError(`An OSC packet may have at most ${LIMITS.messageBytes} bytes.`);
