// What a connection to a desk asks of the machine. Tests fill it in virtual time.
import type { UdpAddress } from '../../core/port-address.ts';
import type { Clock, Peer } from '../../core/system.ts';
import type { ResolvingPort } from '../ports/resolving-port.ts';
import type { UdpOutputEvents } from '../ports/udp-output.ts';

export interface StreamEvents {
  connected(): void;
  /** `chunk` is overwritten after the call. */
  data(chunk: Buffer): void;
  /** `code` is the system's error, or null if the other end closed it in good order. */
  ended(code: string | null): void;
}

/** A TCP connection. No event comes after `close`. */
export interface Stream {
  write(bytes: Uint8Array): void;
  unsentBytes(): number;
  remoteHost(): string | undefined;
  close(): void;
}

export interface ReplyPort {
  readonly port: number;
  close(): void;
}

/** `after` acts only once the sockets have been read, so that a late turn of the event loop is not taken for silence. */
export interface DeskIo extends Clock {
  dial(to: Peer, events: StreamEvents): Stream;
  openUdp(address: UdpAddress, events: UdpOutputEvents): ResolvingPort;
  /** Hears datagrams from `host`, an IP address, on `port` (0 for any). Null if another program has that port. */
  listenForReplies(host: string, port: number, hear: (packet: Buffer) => void): ReplyPort | null;
}
