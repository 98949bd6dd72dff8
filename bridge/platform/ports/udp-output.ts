import { createSocket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { START, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { UdpAddress } from '../../core/port-address.ts';
import { describeSendFault } from '../network/send-fault.ts';
import { claimSourcePort } from '../network/source-ports.ts';
import { codeOf } from '../system/error-code.ts';
import { ifPossible } from '../system/if-possible.ts';
import type { NativeSocket } from '../system/system-calls.ts';
import { system } from '../system/this-system.ts';
import type { OutputEvents } from './output-port.ts';
import type { ResolvingPort } from './resolving-port.ts';
import { UdpHealth } from './udp-health.ts';

/** Asking a native socket whether it was refused costs as much as a send, so it is asked only this often. */
const SENDS_BETWEEN_QUESTIONS = 8;

export interface UdpOutputEvents extends OutputEvents {
  /** Gets what the other end sends back to the socket. */
  readonly heard?: (packet: Buffer) => void;
}

/** A connected socket keeps its source address, and fails for good once that is gone. So a fault has it replaced. */
export function openUdp(address: UdpAddress, events: UdpOutputEvents): ResolvingPort {
  const health = new UdpHealth(address.host, events, () => {
    socket.close();
    socket = connectSocket(address, health, events.heard, (code) =>
      code === null ? health.reopened() : health.erred(code),
    );
  });
  let socket = connectSocket(address, health, events.heard, (code) =>
    code === null ? events.ready() : events.failed(describeSendFault(address.host, code)),
  );
  return {
    send: (message) => socket.send(message),
    settle: () => socket.settle(),
    resolvedHost: () => socket.resolvedHost(),
    upkeep(now) {
      socket.askForRefusal();
      health.upkeep(now);
    },
    close: () => socket.close(),
  };
}

/** Connected, because only then does Node send at once, with no look-up in between. `opened` gets an error's code, or null. */
function connectSocket(
  { host, port, from }: UdpAddress,
  health: UdpHealth,
  hear: UdpOutputEvents['heard'],
  opened: (code: string | null) => void,
): {
  send(message: MidiBytes): void;
  settle(): boolean;
  askForRefusal(): void;
  resolvedHost(): string | undefined;
  close(): void;
} {
  const claim = claimSourcePort(host, from);
  let ownPort = claim.port;
  const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4', reuseAddr: ownPort !== 0 });
  const bind = (): void =>
    void socket.bind({ address: host.startsWith('127.') ? '127.0.0.1' : undefined, port: ownPort });
  let native: NativeSocket | undefined;
  let resolved: string | undefined;
  let stage: 'connecting' | 'connected' | 'closed' = 'connecting';

  const sent = (code: string | null): void => (code === null ? health.left() : health.erred(code));

  // Node drops the error of a send that has no callback. It calls this later, when the event loop has its turn.
  function sentByNode(error: Error | null): void {
    if (stage === 'connected') sent(error && codeOf(error));
  }

  socket.on('error', (error: NodeJS.ErrnoException) => {
    if (stage !== 'connecting') return sentByNode(error);
    if (error.syscall !== 'bind' || ownPort === 0) return opened(codeOf(error));
    ownPort = 0;
    bind();
  });
  if (hear) socket.on('message', hear);
  socket.on('listening', () => {
    if (stage === 'closed') return;
    if (!isIPv6(host)) socket.setBroadcast(true);
    socket.connect(port, host);
  });
  socket.on('connect', () => {
    if (stage === 'closed') return;
    // The native socket only sends.
    if (!isIPv6(host) && ownPort === 0 && !hear)
      native = ifPossible(() => system.connectUdp?.(socket.remoteAddress().address, port));
    resolved = ifPossible(() => socket.remoteAddress().address);
    stage = 'connected';
    opened(null);
  });
  bind();
  return {
    send(message) {
      if (native) sent(native.send(bufferOf(message)));
      else if (stage === 'connected') socket.send(bufferOf(message), sentByNode);
    },
    settle() {
      if (!native) return health.unsure || socket.getSendQueueCount() > 0;
      if ((health.unsure || health.run % SENDS_BETWEEN_QUESTIONS === 0) && native.refused()) health.refused();
      return false;
    },
    askForRefusal() {
      if (native?.refused()) health.refused();
    },
    resolvedHost: () => resolved,
    close() {
      stage = 'closed';
      claim.release();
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
  let sender: { send(bytes: Uint8Array): unknown } | undefined;
  socket.on('error', () => undefined);
  socket.bind(0, '127.0.0.1', () => {
    const { port } = socket.address();
    rehearseSend(port);
    const start = (chosen: typeof sender): void => void (sender = chosen)?.send(byte); // The very first send is slower still.
    const native = ifPossible(() => system.connectUdp?.('127.0.0.1', port));
    if (native) start(native);
    else socket.connect(port, '127.0.0.1', () => start(socket));
  });
  return { send: () => void sender?.send(byte) };
}

/** Sends once as an output does. That code is compiled when it first runs, which made the first downbeat up to 2 ms late. */
function rehearseSend(port: number): void {
  const ignore = (): void => undefined;
  const output = openUdp(
    { type: 'udp', host: '127.0.0.1', port },
    {
      ready() {
        output.send([START], 0, true);
        output.settle?.();
        output.close();
      },
      ...{ unheard: ignore, failed: ignore, retell: ignore, dropped: ignore, cueMissed: ignore },
    },
  );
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
