import { InputError, quote } from '../../plugin/input-error.ts';
import { MONITOR_PORT } from '../../plugin/protocol/monitor-status.ts';
import type { Peer } from './system.ts';

/** Marks an address as QLab's. The passcode is a secret, which no name or message may hold. */
export interface QLabAccess {
  readonly passcode?: string;
}

export interface UdpAddress {
  readonly type: 'udp';
  readonly host: string;
  readonly port: number;
  /** The port to send from, if it is free and the host is another computer. */
  readonly from?: number;
  readonly qlab?: QLabAccess;
}

/** A session that we invite, whose `host` may be its announced name; or one that invites us. */
export interface RtpAddress extends Peer {
  readonly type: 'rtp' | 'rtp-listen';
}

export interface TcpAddress extends Peer {
  readonly type: 'tcp';
  /** If absent, it is found by trying. */
  readonly framing?: 'slip' | 'length';
  readonly qlab?: QLabAccess;
}

export interface DriverAddress {
  readonly type: 'system' | 'virtual';
  readonly name: string;
}

/** Where MIDI comes from or goes. */
export type PortAddress = UdpAddress | RtpAddress | DriverAddress;

/** A port with nothing behind it but our own followers. MIDI can only go to it. */
export interface MonitorAddress {
  readonly type: 'monitor';
}

export type MidiOutputAddress = PortAddress | MonitorAddress;

export type OutputAddress = MidiOutputAddress | TcpAddress;

export const RTP_PORT = 5004;

export const usesDriver = (address: OutputAddress): address is DriverAddress =>
  address.type === 'system' || address.type === 'virtual';
export const usesRtp = (address: OutputAddress): address is RtpAddress =>
  address.type === 'rtp' || address.type === 'rtp-listen';
/** Whether what is sent there never leaves Tickwire, so that no gear hears it and no cable can echo it. */
export const staysInside = (address: OutputAddress): address is MonitorAddress => address.type === 'monitor';

/** Only the whole text counts, since a longer one may be part of a system port's name, as in "Monitor:MIDI 1". */
const namesMonitor = (text: string): boolean => text.trim().toLowerCase() === MONITOR_PORT;

/** An IPv6 address in its shortest form, or the IPv4 address that it stands for. Other text is left as it is. */
function shortestIPv6(host: string): string {
  if (!URL.canParse(`http://[${host}]`)) return host;
  const short = new URL(`http://[${host}]`).hostname.slice(1, -1);
  const groups = /^::ffff:(\w+):(\w+)$/.exec(short)?.slice(1);
  return (
    groups
      ?.map((group) => parseInt(group, 16))
      .map((pair) => `${pair >> 8}.${pair & 0xff}`)
      .join('.') ?? short
  );
}

/** One spelling of an IP address. A name is left as it is. */
function plainHost(host: string): string {
  // "localhost" may resolve to ::1, where most music software does not listen.
  if (/^localhost\.?$/i.test(host)) return '127.0.0.1';
  // Lighting desks show 010.000.000.005, and the system would read those numbers as octal.
  if (/^\d{1,3}(\.\d{1,3}){3}$/.test(host)) return host.split('.').map(Number).join('.');
  return host.includes(':') ? shortestIPv6(host) : host;
}

/** For comparing hosts. It is not for connecting, since a name's final dot changes how it is looked up. */
export const canonicalHost = (host: string): string => plainHost(host).toLowerCase().replace(/\.$/, '');

function parseRtpAddress(text: string): RtpAddress {
  const [, scheme = '', name = '', port = RTP_PORT] =
    /^(rtp(?:-listen)?):\/\/([^:/[\]]+)(?::(\d{1,5}))?\/?$/i.exec(text.trim()) ?? [];
  const type = scheme.toLowerCase() === 'rtp' ? 'rtp' : 'rtp-listen';
  const host = plainHost(name);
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
  return { type: 'udp', host: plainHost((match[1] ?? match[2] ?? '').toLowerCase()), port };
}

/** For a port that is only sent to. */
export function parseMidiOutputAddress(text: string): MidiOutputAddress {
  return namesMonitor(text) ? { type: 'monitor' } : parsePortAddress(text);
}

/** For a port that is listened to. */
export function parsePortAddress(text: string): PortAddress {
  if (namesMonitor(text))
    throw new InputError(
      `Nothing comes from "${MONITOR_PORT}". It only shows what an output sends, as in "--out clock@${MONITOR_PORT}". Name a MIDI input here instead.`,
    );
  if (/^rtp(-listen)?:\//i.test(text)) return parseRtpAddress(text);
  if (/^udp:|:\/\/|^(localhost|\d+(\.\d+){3}):\d+$/i.test(text)) return parseUdpAddress(text);
  if (!/^virtual:/i.test(text)) return { type: 'system', name: text };
  const name = text.slice('virtual:'.length).trim();
  if (!name) throw new InputError('A virtual port needs a name, as in virtual:Tickwire.');
  return { type: 'virtual', name };
}

export function formatAddress(address: OutputAddress): string {
  if (address.type === 'monitor') return MONITOR_PORT;
  if (usesDriver(address)) return address.type === 'virtual' ? `virtual:${address.name}` : address.name;
  return `${address.type}://${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}

/**
 * The same for every spelling of one address. A system port is matched in any letter case, but a virtual port is
 * made with the very name given, so virtual:A and virtual:a are two ports.
 */
export function canonicalAddress(address: OutputAddress): string {
  if (address.type === 'system') return address.name.toLowerCase();
  return formatAddress('host' in address ? { ...address, host: canonicalHost(address.host) } : address);
}
