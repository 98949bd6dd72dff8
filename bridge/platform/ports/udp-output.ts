import { createSocket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { messageOf } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { UdpAddress } from '../../core/port-address.ts';
import { isLoopback } from '../network/addresses.ts';
import { ownAddresses } from '../network/interfaces.ts';
import { ifPossible } from '../system/if-possible.ts';
import type { NativeSocket } from '../system/system-calls.ts';
import { system } from '../system/this-system.ts';
import type { OutputPort, PortEvents } from './output-port.ts';

/** One refusal may be a listener that was a moment late. This many mean that it has missed the start. */
const REFUSALS_TO_BE_UNHEARD = 3;
const SENDS_TO_BE_HEARD = 12;

/** Asking a native socket costs as much as a send. */
const SENDS_BETWEEN_QUESTIONS = 8;

const isThisComputer = (host: string): boolean =>
  isLoopback(host) || ownAddresses().some(({ address }) => address === host);

/** Connected, because only then does Node send at once, with no look-up in between. */
export function openUdp({ host, port, from }: UdpAddress, events: PortEvents): OutputPort {
  // A program on this computer needs that port to listen on.
  let ownPort = from && !isThisComputer(host) ? from : 0;
  const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4', reuseAddr: ownPort !== 0 });
  const bind = (): void =>
    void socket.bind({ address: host.startsWith('127.') ? '127.0.0.1' : undefined, port: ownPort });
  let native: NativeSocket | undefined;
  let [refusals, sendsSinceRefusal, closed] = [0, 0, false];

  function refused(): void {
    sendsSinceRefusal = 0;
    if (++refusals === REFUSALS_TO_BE_UNHEARD) events.unheard('Nothing is listening there yet.');
  }

  socket.on('error', (error: NodeJS.ErrnoException) => {
    if (closed) return;
    if (error.code === 'ECONNREFUSED' || error.code === 'ECONNRESET') refused();
    else if (error.syscall === 'bind' && ownPort !== 0) {
      ownPort = 0;
      bind();
    } else
      events.failed(
        `Cannot send to ${host} (${error.code ?? messageOf(error)}). Check the address and the network.`,
      );
  });
  socket.on('listening', () => {
    if (closed) return;
    if (!isIPv6(host)) socket.setBroadcast(true);
    socket.connect(port, host);
  });
  socket.on('connect', () => {
    if (!isIPv6(host) && ownPort === 0)
      native = ifPossible(() => system.connectUdp?.(socket.remoteAddress().address, port));
    events.ready();
  });
  bind();
  return {
    send(message) {
      (native ?? socket).send(bufferOf(message));
      if (++sendsSinceRefusal !== SENDS_TO_BE_HEARD) return;
      if (refusals >= REFUSALS_TO_BE_UNHEARD) events.ready();
      refusals = 0;
    },
    settle() {
      const unsure = sendsSinceRefusal < SENDS_TO_BE_HEARD;
      if (!native) return unsure || socket.getSendQueueCount() > 0;
      if ((unsure || sendsSinceRefusal % SENDS_BETWEEN_QUESTIONS === 0) && native.refused()) refused();
      return false;
    },
    close() {
      closed = true;
      native?.close();
      socket.close();
    },
  };
}

/** A loopback socket that talks only to itself, for keeping the path to real ones in the processor's caches. */
export function openDecoy(): { send(): void } {
  // With the smallest buffer, the system drops nearly all of it and saves us the reading.
  const socket = createSocket({ type: 'udp4', recvBufferSize: 1 }).unref();
  const byte = Buffer.of(0);
  let sender: Pick<NativeSocket, 'send'> | undefined;
  socket.on('error', () => undefined);
  socket.bind(0, '127.0.0.1', () => {
    const { port } = socket.address();
    const start = (chosen: typeof sender): void => (sender = chosen)?.send(byte); // The very first send is slower still.
    const native = ifPossible(() => system.connectUdp?.('127.0.0.1', port));
    if (native) start(native);
    else socket.connect(port, '127.0.0.1', () => start(socket));
  });
  return { send: () => sender?.send(byte) };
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
