import { createSocket, type Socket } from 'node:dgram';
import { isIPv4, isIPv6 } from 'node:net';
import type {
  Peer,
  SendFaultListener,
  UdpEvents,
  UdpListener,
  UdpSender,
  UdpSharing,
} from '../../core/system.ts';
import { now } from '../monotonic-clock.ts';
import { nearest, noLookup, onEachInterface } from './interfaces.ts';
import { SendFaults } from './send-fault.ts';

export const REBIND_MS = 1000;

/** Holds a second or so of a flood, so that good datagrams in it are not lost while the thread is busy. */
const RECEIVE_BUFFER_BYTES = 1 << 20;

export function describeBindFault({ code, message }: NodeJS.ErrnoException, { host, port }: Peer): string {
  if (code === 'EADDRINUSE') return `Port ${port} is taken by another program, perhaps another Tickwire.`;
  if (code === 'EACCES') return `The system does not allow port ${port}. Choose one above 1023.`;
  if (code === 'EADDRNOTAVAIL' || code === 'ENOTFOUND') return `${host} is not an address of this machine.`;
  return `Cannot listen on ${host}:${port} (${message}).`;
}

/** Listens on a UDP port. While the port is taken, it reports a fault and keeps trying. */
export function listenUdp(address: Peer, events: UdpEvents, sharing?: UdpSharing): UdpListener {
  if (sharing === 'receiving' && address.host === '0.0.0.0') return listenOnEach(address.port, events);
  let socket: Socket;
  let bound = false;
  let closed = false;
  let attempts = 0;
  let retry: NodeJS.Timeout | undefined;
  let lastFault = '';
  // Unlike `keepSending`, a failed send does not replace this socket: it is unconnected, and peers send to it.
  const faults = new SendFaults((fault, host) => closed || events.sendFault?.(fault, host));

  function bind(): void {
    retry = undefined;
    // A shared port is bound at once, before the timing thread looks whether it is free to send from.
    const lookup = sharing !== undefined && isIPv4(address.host) ? noLookup : undefined;
    socket = createSocket({
      type: isIPv6(address.host) ? 'udp6' : 'udp4',
      reuseAddr: sharing !== undefined,
      lookup,
    });
    socket.on('message', (bytes, from) =>
      events.datagram(bytes, { host: from.address, port: from.port }, now()),
    );
    socket.on('error', (error) => {
      if (bound || closed) return; // One peer's trouble, such as a closed port, is not the socket's.
      const fault = describeBindFault(error, address);
      socket.close();
      // The first failure is retried soon and not reported: a listener of our own may just be closing.
      retry = setTimeout(bind, ++attempts === 1 ? 10 : REBIND_MS);
      if (attempts === 1 || fault === lastFault) return;
      events.fault((lastFault = fault));
    });
    socket.bind(address.port, address.host, () => {
      bound = true;
      try {
        socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
      } catch {
        // The system's own size will do.
      }
      events.listening?.(socket.address().port);
    });
  }

  bind();
  return {
    send(bytes, to) {
      if (bound && !closed && to.port > 0)
        socket.send(bytes, to.port, to.host, (error) => faults.note(to.host, error));
    },
    close() {
      if (retry) clearTimeout(retry);
      // Waits a turn, so that a last message such as RTP-MIDI's goodbye can leave.
      else if (!closed) setImmediate(() => socket.close());
      closed = true;
    },
  };
}

/**
 * Listens on each address separately. A socket bound to one address gets its datagrams before one bound to all, so
 * another thread can bind the same port on all addresses just to send (see `sendFromPort`).
 */
function listenOnEach(port: number, events: UdpEvents): UdpListener {
  const listeners = onEachInterface((host) => listenUdp({ host, port }, events, 'receiving'));
  return {
    send: (bytes, to) => nearest(listeners, to.host)?.send(bytes, to),
    close: () => listeners.close(),
  };
}

/** Sends on a socket from `open`. After a failure it takes a new one, at most once a second. */
function keepSending(open: () => Socket, sendFault?: SendFaultListener): UdpListener {
  let [socket, openedAt, closed] = [open(), now(), false];
  const faults = new SendFaults((fault, host) => sendFault?.(fault, host));
  return {
    send(bytes, { host, port }) {
      socket.send(bytes, port, host, (error) => {
        if (closed || !faults.note(host, error) || now() - openedAt < REBIND_MS / 1000) return;
        socket.close();
        [socket, openedAt] = [open(), now()];
      });
    },
    close() {
      closed = true;
      socket.close();
    },
  };
}

/** Sends from a port on which a `receiving` listener is open. */
export function sendFromPort(port: number, sendFault?: SendFaultListener): UdpListener {
  return keepSending(() => {
    const socket = createSocket({ type: 'udp4', reuseAddr: true, recvBufferSize: 1, lookup: noLookup });
    const binding = { failed: false };
    socket.on('error', () => (binding.failed = true)).bind(port, '0.0.0.0');
    // If the port cannot be shared, any port will do for most peers, which know a stream by its id.
    if (binding.failed) socket.bind(0, '0.0.0.0');
    return socket;
  }, sendFault);
}

/** A sender to one address. What is sent before its socket is ready is queued. */
export function sendUdp(to: Peer, sendFault?: SendFaultListener): UdpSender {
  const { host } = to;
  const sender = keepSending(() => {
    const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
    socket.on('error', () => undefined);
    return socket.bind({ address: host.startsWith('127.') ? '127.0.0.1' : undefined, port: 0 }, () => {
      if (!isIPv6(host)) socket.setBroadcast(true);
    });
  }, sendFault);
  return { send: (bytes) => sender.send(bytes, to), close: () => sender.close() };
}
