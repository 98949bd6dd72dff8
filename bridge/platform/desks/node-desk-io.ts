import { now } from '../monotonic-clock.ts';
import { listenForReplies } from '../network/reply-ports.ts';
import { dial } from '../network/tcp-stream.ts';
import { openUdp } from '../ports/udp-output.ts';
import type { DeskIo } from './desk-io.ts';

export const NODE_DESK_IO: DeskIo = {
  now,
  dial,
  openUdp,
  listenForReplies,
  after(seconds, action) {
    // Node runs timers before it reads sockets, and immediates after.
    let immediate: NodeJS.Immediate | undefined;
    const timer = setTimeout(() => (immediate = setImmediate(action)), 1000 * seconds);
    return () => {
      clearTimeout(timer);
      clearImmediate(immediate);
    };
  },
};
