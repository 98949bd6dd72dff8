// QLab answers a message to ADDRESS with one to /reply/ADDRESS. Its one argument is a string of JSON:
//
//   { "workspace_id": "…", "address": "…", "status": "ok" | "error" | "denied", "data": … }
//
// The few messages here are coded by hand, so that the timing thread never has to load an OSC library.
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { u32 } from '../../../plugin/wire/big-endian.ts';
import { ifPossible } from '../system/if-possible.ts';

export interface QLabReply {
  /** The address that is answered, without any /workspace/ID in front. */
  readonly address: string;
  readonly status: string;
  /** Empty unless it is text. */
  readonly data: string;
  /** Absent if QLab itself answers, as when no workspace is open. */
  readonly workspace?: string;
}

/** A refusal is short. Longer replies, such as lists of cues, are not read. */
const MAX_REPLY_BYTES = 2048;
const MAX_REPLIES_IN_CHUNK = 64;
const SLIP_END = 0xc0;
const REPLY = Buffer.from('/reply');

const padded = (length: number): number => (length + 4) & ~3;

function oscString(text: string): number[] {
  const bytes = Buffer.alloc(padded(Buffer.byteLength(text)));
  bytes.write(text);
  return [...bytes];
}

export function qlabMessage(address: string, argument?: string | number): MidiBytes {
  if (argument === undefined) return [...oscString(address), ...oscString(',')];
  return typeof argument === 'string'
    ? [...oscString(address), ...oscString(',s'), ...oscString(argument)]
    : [...oscString(address), ...oscString(',i'), ...u32(argument)];
}

export const withoutWorkspace = (address: string): string => address.replace(/^\/workspace\/[^/]+/, '');

/** Null for anything that is not a reply of QLab's. */
export function readReply(packet: Buffer): QLabReply | null {
  if (packet.length > MAX_REPLY_BYTES || !REPLY.equals(packet.subarray(0, REPLY.length))) return null;
  const addressEnd = packet.indexOf(0);
  const textAt = padded(addressEnd) + 4;
  if (addressEnd < 0 || packet.toString('latin1', textAt - 4, textAt - 1) !== ',s\0') return null;
  const json = ifPossible((): unknown =>
    JSON.parse(packet.toString('utf8', textAt, packet.indexOf(0, textAt))),
  );
  if (typeof json !== 'object' || json === null) return null;
  const text = (key: string): string | undefined => {
    const value = (json as Record<string, unknown>)[key];
    return typeof value === 'string' && value !== '' ? value : undefined;
  };
  const status = text('status');
  if (status === undefined) return null;
  const address = packet.toString('utf8', REPLY.length, addressEnd) || (text('address') ?? '');
  return {
    address: withoutWorkspace(address),
    status,
    data: text('data') ?? '',
    workspace: text('workspace_id'),
  };
}

/**
 * Finds QLab's replies in a SLIP stream, and skips all else. Unlike `Deframer` it does not look at each byte, which
 * would let a talkative desk hold up the timing thread.
 */
export class SlipReplies {
  private unfinished = Buffer.alloc(0);

  push(chunk: Buffer): QLabReply[] {
    const bytes = Buffer.concat([this.unfinished, chunk]);
    const lastEnd = bytes.lastIndexOf(SLIP_END);
    this.unfinished = Buffer.from(bytes.subarray(Math.max(lastEnd + 1, bytes.length - MAX_REPLY_BYTES)));
    const replies: QLabReply[] = [];
    for (
      let at = bytes.indexOf(REPLY), tries = 0;
      at >= 0 && at < lastEnd && tries < MAX_REPLIES_IN_CHUNK;
      tries++
    ) {
      const end = bytes.indexOf(SLIP_END, at);
      const reply = end - at <= MAX_REPLY_BYTES ? readReply(unescaped(bytes.subarray(at, end))) : null;
      if (reply) replies.push(reply);
      at = bytes.indexOf(REPLY, end);
    }
    return replies;
  }
}

function unescaped(packet: Buffer): Buffer {
  const text = packet.toString('latin1').replaceAll('\xdb\xdc', '\xc0').replaceAll('\xdb\xdd', '\xdb');
  return Buffer.from(text, 'latin1');
}
