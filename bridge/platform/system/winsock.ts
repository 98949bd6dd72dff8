// On Windows, Node hides that a datagram was refused, so a listener that starts late could not be told the position.
import { nativeLibrary, words } from './native-library.ts';
import { socketName } from './socket-name.ts';
import type { NativeSocket } from './system-calls.ts';

export const WINSOCK_CONSTANTS = {
  AF_INET: 2,
  SOCK_DGRAM: 2,
  SOL_SOCKET: 0xffff,
  SO_BROADCAST: 0x20,
  FIONBIO: 0x8004_667e,
  WSAECONNRESET: 10_054,
  WSAECONNREFUSED: 10_061,
};

export const WINSOCK_CALLS = {
  socket: ['intptr', 'int32', 'int32', 'int32'],
  setsockopt: ['int32', 'intptr', 'int32', 'int32', 'void *', 'int32'],
  ioctlsocket: ['int32', 'intptr', 'uint32', 'void *'],
  connect: ['int32', 'intptr', 'void *', 'int32'],
  send: ['int32', 'intptr', 'void *', 'int32', 'int32'],
  recv: ['int32', 'intptr', 'void *', 'int32', 'int32'],
  closesocket: ['int32', 'intptr'],
  WSAGetLastError: ['int32'],
} as const;

const C = WINSOCK_CONSTANTS;
const winsock = nativeLibrary('ws2_32.dll', WINSOCK_CALLS);

export function connectWinsock(address: string, port: number): NativeSocket {
  const name = socketName(address, port);
  const socket = winsock.call('socket', C.AF_INET, C.SOCK_DGRAM, 0);
  const close = (): number => winsock.call('closesocket', socket);
  if (
    winsock.call('setsockopt', socket, C.SOL_SOCKET, C.SO_BROADCAST, words(1), 4) !== 0 ||
    winsock.call('ioctlsocket', socket, C.FIONBIO, words(1)) !== 0 ||
    winsock.call('connect', socket, name, name.length) !== 0
  ) {
    close();
    throw new Error('The socket was refused.');
  }
  const unread = Buffer.alloc(1);
  const wasReset = (result: number): boolean =>
    result < 0 && [C.WSAECONNRESET, C.WSAECONNREFUSED].includes(winsock.call('WSAGetLastError'));
  let refusedAtSend = false;
  return {
    send(bytes) {
      refusedAtSend = wasReset(winsock.call('send', socket, bytes, bytes.length, 0)) || refusedAtSend;
    },
    refused() {
      const refused = refusedAtSend || wasReset(winsock.call('recv', socket, unread, unread.length, 0));
      refusedAtSend = false;
      return refused;
    },
    close,
  };
}
