import { connect } from 'node:net';
import type { Peer } from '../../core/system.ts';
import type { Stream, StreamEvents } from '../desks/desk-io.ts';

const CONNECT_MS = 5000;

/** Reading pauses after this many bytes, so that a talkative peer cannot occupy the timing thread. */
const [READ_BYTES, PAUSE_MS] = [1 << 16, 20];

/** A read counts as at least this many bytes, since a stream of tiny reads is work too. */
const LEAST_READ_BYTES = READ_BYTES / 8;

export function dial({ host, port }: Peer, events: StreamEvents): Stream {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  let [readSincePause, closed] = [0, false];
  const read = (length: number): boolean => {
    if (!closed) events.data(buffer.subarray(0, length));
    readSincePause += Math.max(length, LEAST_READ_BYTES);
    if (readSincePause < READ_BYTES) return true;
    readSincePause = 0;
    setTimeout(() => socket.resume(), PAUSE_MS).unref();
    return false;
  };
  const socket = connect({
    host,
    port,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: CONNECT_MS,
    onread: { buffer, callback: read },
  });
  const timer = setTimeout(() => socket.destroy(new Error('no answer')), CONNECT_MS);
  const end = (code: string | null): void => {
    if (!closed) events.ended(code);
  };
  socket.on('error', (error: NodeJS.ErrnoException) => end(error.code ?? error.message));
  socket.on('end', () => end(null));
  socket.on('connect', () => {
    clearTimeout(timer);
    events.connected();
  });
  return {
    write: (bytes) => void socket.write(bytes),
    unsentBytes: () => socket.writableLength,
    remoteHost: () => socket.remoteAddress,
    close() {
      closed = true;
      clearTimeout(timer);
      socket.destroy();
    },
  };
}
