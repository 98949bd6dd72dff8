// Art-Net 4's discovery. A desk broadcasts ArtPoll, by byte:
//
//    0 "Art-Net" 00    8 opcode 00 20    10 version (2)    12 flags    13 priority    14 range of universes (4)
//
// Each device answers with ArtPollReply. What is not listed is zero, as is the number of DMX ports:
//
//    0 "Art-Net" 00    8 opcode 00 21    10 IP address (4)    14 port (2, low byte first)    16 version (2)
//   20 OEM code (2)   23 status 1        24 ESTA code (2, low byte first)                    26 short name (18)
//   44 long name (64) 108 report (64)   200 style            201 MAC (6)    207 IP address again (4)
//  211 bind index    212 status 2       239 the end
import { ARTNET_PORT } from '../../../plugin/render/artnet-renderer.ts';
import { VERSION } from '../../../plugin/version.ts';

const POLL_START = Buffer.from('Art-Net\0\x00\x20', 'latin1');
const REPLY_START = Buffer.from('Art-Net\0\x00\x21', 'latin1');
const PROTOCOL_VERSION = 14;
const TARGETED_MODE = 0x20;
const REPLY_BYTES = 239;

/** The codes for a product and a maker that are not registered. */
const [OEM_UNKNOWN, ESTA_PROTOTYPE] = [0x00ff, 0x7ff0];
const INDICATORS_NORMAL = 0xc0;
const SPEAKS_ART_NET_3_OR_4 = 0x08;

/** Whether a packet is a poll that we must answer. One in targeted mode is for devices with DMX ports, and we have none. */
export function asksForReply(bytes: Uint8Array): boolean {
  const [high = 0, low = 0, flags = 0] = [bytes[10], bytes[11], bytes[12]];
  return (
    POLL_START.every((byte, index) => bytes[index] === byte) &&
    256 * high + low >= PROTOCOL_VERSION &&
    (flags & TARGETED_MODE) === 0
  );
}

/** `address` and `mac` are ours on the desk's network. `count` is how many replies have gone before. */
export function encodePollReply({ address, mac }: { address: string; mac: string }, count: number): Buffer {
  const reply = Buffer.alloc(REPLY_BYTES);
  const ip = address.split('.').map(Number);
  reply.set(REPLY_START);
  reply.set(ip, 10);
  reply.writeUInt16LE(ARTNET_PORT, 14);
  reply.set(VERSION.split('.', 2).map(Number), 16);
  reply.writeUInt16BE(OEM_UNKNOWN, 20);
  reply[23] = INDICATORS_NORMAL;
  reply.writeUInt16LE(ESTA_PROTOTYPE, 24);
  reply.write('Tickwire', 26);
  reply.write(`Tickwire ${VERSION} timecode`, 44, 63);
  reply.write(`#0001 [${String(count % 10_000).padStart(4, '0')}] Running`, 108);
  reply.write(mac.replaceAll(':', ''), 201, 6, 'hex');
  reply.set(ip, 207);
  reply[211] = 1;
  reply[212] = SPEAKS_ART_NET_3_OR_4;
  return reply;
}
