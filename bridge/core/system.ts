// What the core and the connectors may ask of the machine. Tests fill these in virtual time.
import type { Instant } from '../../plugin/time/units.ts';

export interface Clock {
  now(): Instant;
  /** Returns a function that cancels it. */
  readonly after: (seconds: number, action: () => void) => () => void;
}

export interface WallClock {
  /** Seconds since 1970. It may be stepped at any moment. */
  wallClock(): number;
}

export interface Peer {
  readonly host: string;
  readonly port: number;
}

export interface UdpEvents {
  datagram(bytes: Uint8Array, from: Peer, at: Instant): void;
  listening?(port: number): void;
  /** Called once for each new reason. The listener keeps trying. */
  fault(reason: string): void;
}

export interface UdpListener {
  send(bytes: Uint8Array | string, to: Peer): void;
  close(): void;
}

export interface UdpSender {
  send(bytes: Uint8Array): void;
  close(): void;
}

export interface Udp {
  listenUdp(address: Peer, events: UdpEvents): UdpListener;
  sendUdp(to: Peer): UdpSender;
}

export type HttpResult =
  { readonly status: number; readonly body: string; readonly at: Instant } | { readonly error: string };

/** Requests to one server, on one connection that is kept open. */
export interface HttpPoller {
  get(path: string, done: (result: HttpResult) => void): void;
  close(): void;
}

export interface Http {
  /** `auth` is `user:password`. */
  openHttp(origin: string, auth?: string): HttpPoller;
}

/** The system's MIDI ports at one moment. */
export interface PortNames {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Why there can be none. */
  readonly fault: string | null;
}

export const NO_PORTS: PortNames = { inputs: [], outputs: [], fault: null };
