import { InputError, quote } from '../../plugin/input-error.ts';

export interface UdpAddress {
  readonly type: 'udp';
  readonly host: string;
  readonly port: number;
  /** The port to send from, if it is free and the host is another computer. */
  readonly from?: number;
}

export type PortAddress = UdpAddress | { readonly type: 'system' | 'virtual'; readonly name: string };

export function parseUdpAddress(text: string, defaultPort?: number): UdpAddress {
  const match = /^udp:\/\/(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i.exec(text.trim());
  const port = Number(match?.[3] ?? defaultPort);
  if (!match || !(port >= 1 && port <= 65535)) {
    throw new InputError(
      `${quote(text)} is not a UDP address. Write udp://HOST:PORT with a port from 1 to 65535, as in udp://127.0.0.1:9100.`,
    );
  }
  const host = (match[1] ?? match[2] ?? '').toLowerCase();
  // Resolved here, because "localhost" may mean ::1, where most music software does not listen.
  return { type: 'udp', host: host === 'localhost' ? '127.0.0.1' : host, port };
}

export function parsePortAddress(text: string): PortAddress {
  if (/^udp:|:\/\/|^(localhost|\d+(\.\d+){3}):\d+$/i.test(text)) return parseUdpAddress(text);
  if (!/^virtual:/i.test(text)) return { type: 'system', name: text };
  const name = text.slice('virtual:'.length).trim();
  if (!name) throw new InputError('A virtual port needs a name, as in virtual:Tickwire.');
  return { type: 'virtual', name };
}

export function formatAddress(address: PortAddress): string {
  if (address.type !== 'udp') return address.type === 'virtual' ? `virtual:${address.name}` : address.name;
  return `udp://${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}
