import { createSocket } from 'node:dgram';
import { seededRandom } from './random.js';

export const monotonic = () => Number(process.hrtime.bigint()) / 1e9;

/** What VirtualWorld offers a model, on the real clock and real loopback sockets. */
export class RealWorld {
  random = seededRandom(1);
  #sender = createSocket('udp4');
  #sockets = new Set([this.#sender]);
  #closed = false;

  now = monotonic;

  at(time, action) {
    const timer = setTimeout(() => this.#closed || action(), Math.max(0, time - monotonic()) * 1000);
    return () => clearTimeout(timer);
  }

  after(seconds, action) {
    return this.at(monotonic() + seconds, action);
  }

  /** Bitwig says at once whether a port is free. Node does too, when it has no address to look up. */
  bind(port, receive) {
    let free = true;
    const socket = createSocket({ type: 'udp4', lookup: (address, _family, done) => done(null, address, 4) });
    socket.on('message', receive).on('error', () => (free = false));
    socket.bind(port, '127.0.0.1');
    if (!free) {
      socket.close();
      return null;
    }
    this.#sockets.add(socket);
    return () => this.#sockets.delete(socket) && socket.close();
  }

  send(port, bytes) {
    if (!this.#closed) this.#sender.send(Buffer.from(bytes), port, '127.0.0.1');
    return true;
  }

  close() {
    this.#closed = true;
    for (const socket of this.#sockets) socket.close();
    this.#sockets.clear();
  }
}
