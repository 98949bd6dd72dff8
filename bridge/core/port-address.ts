import { InputError, quote } from '../../plugin/input-error.ts';
import type { Peer } from './system.ts';

export interface UdpAddress {
  readonly type: 'udp';
  readonly host: string;
  readonly port: number;
  /** The port to send from, if it is free and the host is another computer. */
  readonly from?: number;
}

/** A session that we invite, whose `host` may be its announced name; or one that invites us. */
export interface RtpAddress extends Peer {
  readonly type: 'rtp' | 'rtp-listen';
}

export interface TcpAddress extends Peer {
  readonly type: 'tcp';
  readonly framing: 'slip' | 'length';
}

export interface DriverAddress {
  readonly type: 'system' | 'virtual';
  readonly name: string;
}

/** Where MIDI comes from or goes. */
export type PortAddress = UdpAddress | RtpAddress | DriverAddress;

export type OutputAddress = PortAddress | TcpAddress;

export const RTP_PORT = 5004;

export const usesDriver = (address: OutputAddress): address is DriverAddress =>
  address.type === 'system' || address.type === 'virtual';
export const usesRtp = (address: OutputAddress): address is RtpAddress =>
  address.type === 'rtp' || address.type === 'rtp-listen';

function parseRtpAddress(text: string): RtpAddress {
  const [, scheme = '', name = '', port = RTP_PORT] =
    /^(rtp(?:-listen)?):\/\/([^:/[\]]+)(?::(\d{1,5}))?\/?$/i.exec(text.trim()) ?? [];
  const type = scheme.toLowerCase() === 'rtp' ? 'rtp' : 'rtp-listen';
  const host = /^localhost$/i.test(name) ? '127.0.0.1' : name;
  const isIPv4 = /^\d+(\.\d+){3}$/.test(host) && host.split('.').every((part) => Number(part) < 256);
  if (Number(port) >= 1 && Number(port) < 65535 && (type === 'rtp' ? host !== '' : isIPv4))
    return { type, host, port: Number(port) };
  throw new InputError(
    `${quote(text)} is not an RTP-MIDI address. To invite, write rtp://192.168.1.20:5004 or rtp://NAME. To be invited, write rtp-listen://0.0.0.0:5004.`,
  );
}

export function parseUdpAddress(text: string, defaultPort?: number): UdpAddress {
  // Where only UDP can be meant, a desk's IP address is enough.
  const whole = defaultPort && /^\s*\d+(\.\d+){3}/.test(text) ? `udp://${text.trim()}` : text.trim();
  const match = /^udp:\/\/(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i.exec(whole);
  const port = Number(match?.[3] ?? defaultPort);
  if (!match || !(port >= 1 && port <= 65535)) {
    throw new InputError(
      `${quote(text)} is not a UDP address. Write udp://HOST:PORT with a port from 1 to 65535, as in udp://${defaultPort ? `192.168.1.50:${defaultPort}` : '127.0.0.1:9100'}.`,
    );
  }
  const host = (match[1] ?? match[2] ?? '').toLowerCase();
  // Resolved here, because "localhost" may mean ::1, where most music software does not listen.
  return { type: 'udp', host: host === 'localhost' ? '127.0.0.1' : host, port };
}

export function parsePortAddress(text: string): PortAddress {
  if (/^rtp(-listen)?:\//i.test(text)) return parseRtpAddress(text);
  if (/^udp:|:\/\/|^(localhost|\d+(\.\d+){3}):\d+$/i.test(text)) return parseUdpAddress(text);
  if (!/^virtual:/i.test(text)) return { type: 'system', name: text };
  const name = text.slice('virtual:'.length).trim();
  if (!name) throw new InputError('A virtual port needs a name, as in virtual:Tickwire.');
  return { type: 'virtual', name };
}

export function formatAddress(address: OutputAddress): string {
  if (usesDriver(address)) return address.type === 'virtual' ? `virtual:${address.name}` : address.name;
  return `${address.type}://${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}
