// The meta events of a Standard MIDI File's track. It is read here because the libraries give up on, or loop on,
// the small damage that real files have, and only three kinds of event matter to us.
//   event   delta (7 bits a byte, high first), then a message; a status byte may be left out to repeat the last
//   meta    FF type length data        SysEx   F0 or F7, length, data
import { END_OF_SYSEX, SYSEX } from '../../../plugin/midi/bytes.ts';
import { messageLength } from '../../../plugin/midi/stream-parser.ts';

const META = 0xff;
const END_OF_TRACK = 0x2f;

/** `whole` reached its end mark; `open` ran out between events; `broken` became unreadable. */
export type TrackEnding = 'whole' | 'open' | 'broken';

/** Takes a meta event. Its data are the `length` bytes of the file from `at`. */
export type TakeMeta = (tick: number, type: number, at: number, length: number) => void;

/** Reads from `from` until the end mark, or as far as `limit`. */
export function readTrack(bytes: Buffer, from: number, limit: number, take: TakeMeta): TrackEnding {
  let at = from;
  let tick = 0;
  let running = 0;
  // Live has written a step back in time as five bytes, which overflow to just that.
  const number = (): number => {
    let value = 0;
    for (let count = 0; count < 5 && at < limit; count++) {
      const byte = bytes[at++] ?? 0;
      value = (value << 7) | (byte & 0x7f);
      if (byte < 0x80) return value;
    }
    return NaN;
  };

  while (at < limit) {
    tick += number();
    const status = (bytes[at] ?? 0) & 0x80 ? (bytes[at++] ?? 0) : running;
    if (Number.isNaN(tick) || status === 0) return 'broken';
    if (status < SYSEX) running = status;
    const type = status === META ? bytes[at++] : undefined;
    if (type === END_OF_TRACK) return 'whole';
    const counted = status === META || status === SYSEX || status === END_OF_SYSEX;
    const length = counted ? number() : messageLength(status) - 1;
    if (!(length >= 0 && at + length <= limit)) return 'broken';
    if (type !== undefined) take(Math.max(0, tick), type, at, length);
    at += length;
  }
  return 'open';
}
