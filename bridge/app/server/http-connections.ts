import type { Duplex } from 'node:stream';
import { LIMITS } from '../../core/limits.ts';

/** No browser sends more before it has read an answer. */
const REQUESTS_AT_ONCE = 8;

/** The connections that are not WebSockets. A newcomer always gets in, at the cost of the one that has idled longest. */
export class HttpConnections {
  /** The idlest first, each with its listener. */
  private readonly open = new Map<Duplex, (chunk: Buffer) => void>();

  admit(socket: Duplex): void {
    const heard = (chunk: Buffer): void => {
      this.open.delete(socket);
      this.open.set(socket, heard);
      if (chunk.toString('latin1').split(/\n\r?\n/, REQUESTS_AT_ONCE + 2).length <= REQUESTS_AT_ONCE + 1)
        return;
      chunk.fill(0); // Node's parser gets the chunk next, and would go through every request in it.
      socket.destroy();
    };
    this.open.set(socket, heard);
    socket.prependListener('data', heard);
    socket.once('close', () => this.release(socket));
    const [idlest] = this.open.keys();
    if (this.open.size <= LIMITS.httpConnections || !idlest) return;
    this.release(idlest);
    idlest.destroy();
  }

  release(socket: Duplex): void {
    const heard = this.open.get(socket);
    if (heard) socket.off('data', heard);
    this.open.delete(socket);
  }
}
