import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { MidiOutputAddress } from '../../core/port-address.ts';
import type { Clock } from '../../core/system.ts';
import { SECONDS_PER_BYTE } from '../../platform/timing/pass-through.ts';

const STEP_SECONDS = 0.01;

/** A socket's buffer holds a few hundred datagrams. */
const DATAGRAMS_PER_STEP = 40;

/** Sends a list no faster than the port can take it: drivers drop the excess without a word. Returns a function that cancels it. */
export function sendPaced(
  messages: readonly MidiBytes[],
  { type }: MidiOutputAddress,
  { after }: Pick<Clock, 'after'>,
  send: (message: MidiBytes) => void,
  done: () => void = () => undefined,
): () => void {
  let next = 0;
  let cancel = after(0, function step() {
    let seconds = 0;
    for (let message; seconds < STEP_SECONDS && (message = messages[next]); next++) {
      send(message);
      seconds += type === 'udp' ? STEP_SECONDS / DATAGRAMS_PER_STEP : message.length * SECONDS_PER_BYTE;
    }
    cancel = after(seconds, next < messages.length ? step : done);
  });
  return () => cancel();
}
