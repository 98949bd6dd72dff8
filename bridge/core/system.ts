// What the core and the connectors may ask of the machine. Tests fill these in virtual time.
import type { Instant } from '../../plugin/time/units.ts';
import type { Endpoint } from '../../plugin/wire/endpoint.ts';

export interface Clock {
  now(): Instant;
  /** Returns a function that cancels it. */
  readonly after: (seconds: number, action: () => void) => () => void;
}

export interface WallClock {
  /** Seconds since 1970. It may be stepped at any moment. */
  wallClock(): number;
}

export type Peer = Endpoint;

/** Called when sending to a host begins to fail, and with null when it works again. Nobody listening there is no failure. */
export type SendFaultListener = (fault: string | null, host: string) => void;

export interface UdpEvents {
  datagram(bytes: Uint8Array, from: Peer, at: Instant): void;
  listening?(port: number): void;
  /** Called once for each new reason. The listener keeps trying. */
  fault(reason: string): void;
  readonly sendFault?: SendFaultListener;
}

export interface UdpListener {
  send(bytes: Uint8Array | string, to: Peer): void;
  close(): void;
}

export interface UdpSender {
  send(bytes: Uint8Array): void;
  close(): void;
}

/** `shared` lets other programs listen there too. `receiving` lets our timing thread send from the same port. */
export type UdpSharing = 'shared' | 'receiving';

export interface Udp {
  listenUdp(address: Peer, events: UdpEvents, sharing?: UdpSharing): UdpListener;
  sendUdp(to: Peer, sendFault?: SendFaultListener): UdpSender;
}

/** This computer's IPv4 address on one network. */
export interface OwnNetwork {
  readonly address: string;
  readonly netmask: string;
  readonly mac: string;
}

export interface OwnNetworks {
  ownNetworks(): readonly OwnNetwork[];
}

/** A gateway is our own address and port on one network. */
export interface GroupMember {
  gateways(): readonly Peer[];
  /** Why there is no gateway, or why none can send to the group. */
  fault(): string | null;
  /** Without `to`, it goes to the group. */
  send(bytes: Uint8Array, gateway: Peer, to?: Peer): void;
  close(): void;
}

export type GroupListener = (bytes: Uint8Array, from: Peer, gateway: Peer, at: Instant) => void;

export interface Multicast {
  /** On the network of one address, or on each as it comes and goes. */
  joinGroup(group: Peer, only: string | undefined, listener: GroupListener): GroupMember;
}

export interface NamedPeer extends Peer {
  readonly name: string;
}

/** Names on the network. A `service` is one such as `apple-midi`. */
export interface Directory {
  /** Returns its undoing. */
  announce(service: string, protocol: 'udp' | 'tcp', port: number): () => void;
  /** Finds a host's address, or an announced service of that name. */
  find(service: string, wanted: Peer, found: (peer: Peer | null) => void): void;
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
