// Art-Net's ArtTimeCode, by byte:
//
//    0 "Art-Net" 00    8 opcode 00 97    10 version (2)    12 filler    13 stream
//   14 frames         15 seconds         16 minutes        17 hours     18 rate code, as in MTC

import type { RatedTimecode } from '../midi/mtc.ts';
import { ARTNET_HEADER } from '../render/artnet-renderer.ts';
import { rateOfCode } from '../time/rate.ts';
import { labelFault } from '../time/timecode.ts';

const OPCODE_AT = 10;

/** ArtTimeCode, or null for any other packet. */
export function decodeArtTimeCode(
  bytes: ArrayLike<number>,
): (RatedTimecode & { readonly stream: number }) | null {
  if (bytes.length < 19 || ARTNET_HEADER.slice(0, OPCODE_AT).some((byte, index) => bytes[index] !== byte))
    return null;
  const [stream = 0, frames = 0, seconds = 0, minutes = 0, hours = 0, code = 0] = [
    13, 14, 15, 16, 17, 18,
  ].map((index) => bytes[index]);
  if (code > 3) return null;
  const [label, rate] = [{ hours, minutes, seconds, frames }, rateOfCode(code)];
  // The frames may contradict the rate, which is for the follower to find out.
  return labelFault(label, '30') ? null : { label, rate, stream };
}
