// The meta events of a Standard MIDI File's track. It is read here because the libraries give up on, or loop on,
// the small damage that real files have, and only three kinds of event matter to us.
//   event   delta (7 bits a byte, high first), then a message; a status byte may be left out to repeat the last
//   meta    FF type length data        SysEx   F0 or F7, length, data
import { END_OF_SYSEX, SYSEX } from '../../../plugin/midi/bytes.ts';
import { messageLength } from '../../../plugin/midi/stream-parser.ts';

const META = 0xff;
const END_OF_TRACK = 0x2f;

export interface MetaEvent {
  readonly tick: number;
  readonly type: number;
  readonly data: Buffer;
}

export interface Track {
  readonly events: readonly MetaEvent[];
  /** `whole` reached its end mark; `open` ran out between events; `broken` became unreadable. */
  readonly ending: 'whole' | 'open' | 'broken';
}

/** Reads from `from` until the end mark, or as far as `limit`. */
export function readTrack(bytes: Buffer, from: number, limit: number): Track {
  const events: MetaEvent[] = [];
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
  const ended = (ending: Track['ending']): Track => ({ events, ending });

  while (at < limit) {
    tick += number();
    const status = (bytes[at] ?? 0) & 0x80 ? (bytes[at++] ?? 0) : running;
    if (Number.isNaN(tick) || status === 0) return ended('broken');
    if (status < SYSEX) running = status;
    const type = status === META ? bytes[at++] : undefined;
    if (type === END_OF_TRACK) return ended('whole');
    const counted = status === META || status === SYSEX || status === END_OF_SYSEX;
    const length = counted ? number() : messageLength(status) - 1;
    if (!(length >= 0 && at + length <= limit)) return ended('broken');
    if (type !== undefined)
      events.push({ tick: Math.max(0, tick), type, data: bytes.subarray(at, at + length) });
    at += length;
  }
  return ended('open');
}
