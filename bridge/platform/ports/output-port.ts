import { createSocket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { messageOf } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { loadDriver, openHandle, type DriverAddress } from './midi-driver.ts';
import type { PortAddress, UdpAddress } from '../../core/port-address.ts';

export interface OutputPort {
  send(message: MidiBytes): void;
  /** Whether it is waiting to hear something from the event loop. */
  expectsEvents?(): boolean;
  close(): void;
}

export interface PortEvents {
  /** The port can send, or someone has begun to listen: either way the other end knows nothing yet. */
  ready(): void;
  /** Messages go out, but nothing takes them. */
  unheard(): void;
  /** The port is useless and must be opened anew. */
  failed(reason: string): void;
}

/** May throw, and may call `ready` before it returns. */
export type OpenOutput = (address: PortAddress, events: PortEvents) => OutputPort;

export const openOutput: OpenOutput = (address, events) =>
  address.type === 'udp' ? openUdp(address, events) : openDriverPort(address, events);

function openDriverPort(address: DriverAddress, events: PortEvents): OutputPort {
  const output = openHandle(() => new (loadDriver().Output)(), address);
  events.ready();
  return {
    send: (message) => output.sendMessage(message as number[]),
    close: () => output.destroy(),
  };
}

/** One refusal may be a listener that was a moment late. This many mean that it has missed the start. */
const REFUSALS_TO_BE_UNHEARD = 3;
const SENDS_TO_BE_HEARD = 12;

/** Connected, because only then does Node send at once, with no look-up in between. */
function openUdp({ host, port }: UdpAddress, events: PortEvents): OutputPort {
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  let refusals = 0;
  let sendsSinceRefusal = 0;
  let closed = false;
  socket.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'ECONNREFUSED' || error.code === 'ECONNRESET') {
      sendsSinceRefusal = 0;
      if (++refusals === REFUSALS_TO_BE_UNHEARD) events.unheard();
    } else if (!closed) {
      events.failed(
        `Cannot send to ${host} (${error.code ?? messageOf(error)}). Check the address and the network.`,
      );
    }
  });
  socket.on('connect', () => events.ready());
  socket.bind({ address: host.startsWith('127.') ? '127.0.0.1' : undefined, port: 0 }, () => {
    if (closed) return;
    if (!isIPv6(host)) socket.setBroadcast(true);
    socket.connect(port, host);
  });
  return {
    send(message) {
      socket.send(bufferOf(message));
      if (++sendsSinceRefusal !== SENDS_TO_BE_HEARD) return;
      if (refusals >= REFUSALS_TO_BE_UNHEARD) events.ready();
      refusals = 0;
    },
    expectsEvents: () => sendsSinceRefusal < SENDS_TO_BE_HEARD || socket.getSendQueueCount() > 0,
    close() {
      closed = true;
      socket.close();
    },
  };
}

/** A loopback socket that talks only to itself, for keeping the path to real ones in the processor's caches. */
export function openDecoy(): { send(): void } {
  // With the smallest buffer, the system drops nearly all of it and saves us the reading.
  const socket = createSocket({ type: 'udp4', recvBufferSize: 1 }).unref();
  const byte = Buffer.of(0);
  let connected = false;
  socket.on('error', () => undefined);
  socket.bind(0, '127.0.0.1', () =>
    socket.connect(socket.address().port, '127.0.0.1', () => {
      connected = true;
      socket.send(byte); // The very first send is slower still.
    }),
  );
  return {
    send() {
      if (connected) socket.send(byte);
    },
  };
}

const shortMessages = new Map<number, Buffer>();

/** Clocks and quarter frames recur, and making no garbage for them keeps the collector off the timing thread. */
function bufferOf(message: MidiBytes): Buffer {
  if (message.length > 2) return Buffer.from(message);
  const key = (message.length << 16) | ((message[0] ?? 0) << 8) | (message[1] ?? 0);
  let buffer = shortMessages.get(key);
  if (!buffer) shortMessages.set(key, (buffer = Buffer.from(message)));
  return buffer;
}
