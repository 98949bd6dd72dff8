import { isIPv4 } from 'node:net';
import type { OwnNetwork } from '../../core/system.ts';

type Subnet = Pick<OwnNetwork, 'address' | 'netmask'>;

const bitsOf = (address: string): number =>
  address.split('.').reduce((bits, part) => (bits << 8) | Number(part), 0);

export const isOnNetwork = (host: string, { address, netmask }: Subnet): boolean =>
  isIPv4(host) && ((bitsOf(host) ^ bitsOf(address)) & bitsOf(netmask)) === 0;

/** Null for a link with room for only one or two addresses, such as a VPN's. */
export function broadcastAddressOf({ address, netmask }: Subnet): string | null {
  const hostBits = ~bitsOf(netmask);
  if (hostBits === 0 || hostBits === 1) return null;
  return [24, 16, 8, 0].map((shift) => ((bitsOf(address) | hostBits) >>> shift) & 0xff).join('.');
}
