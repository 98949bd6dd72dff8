// UDP ports on which an output hears answers. QLab's usual one is the same for every QLab, so our outputs share it.
import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import type { ReplyPort } from '../desks/desk-io.ts';
import { isLoopback } from './addresses.ts';

interface Listener {
  readonly host: string;
  readonly hear: (packet: Buffer) => void;
}

interface OpenPort {
  readonly socket: Socket;
  readonly listeners: Set<Listener>;
}

/** By address and port. */
const openPorts = new Map<string, OpenPort>();

/** Binds at once. The port is not shared with other programs, so the bind fails rather than take their datagrams. */
function bind(address: string, port: number): OpenPort | null {
  const family = isIPv6(address) ? 6 : 4;
  const socket = createSocket({
    type: `udp${family}`,
    lookup: (host, _options, done) => done(null, host, family),
  });
  const [binding, listeners] = [{ failed: false }, new Set<Listener>()];
  socket.on('error', () => (binding.failed = true)).bind(port, address);
  socket.on('message', (packet, from) => {
    for (const { host, hear } of listeners) if (host === from.address) hear(packet);
  });
  if (!binding.failed) return { socket, listeners };
  socket.close();
  return null;
}

export function listenForReplies(host: string, wanted: number, hear: Listener['hear']): ReplyPort | null {
  const [loopback, all] = isIPv6(host) ? ['::1', '::'] : ['127.0.0.1', '0.0.0.0'];
  const address = isLoopback(host) ? loopback : all;
  const open =
    openPorts.get(`${all} ${wanted}`) ?? openPorts.get(`${address} ${wanted}`) ?? bind(address, wanted);
  if (!open) return null;
  const [bound, listener] = [open.socket.address(), { host, hear }];
  const key = `${bound.address} ${bound.port}`;
  openPorts.set(key, open);
  open.listeners.add(listener);
  return {
    port: bound.port,
    close() {
      if (!open.listeners.delete(listener) || open.listeners.size > 0) return;
      openPorts.delete(key);
      open.socket.close();
    },
  };
}
