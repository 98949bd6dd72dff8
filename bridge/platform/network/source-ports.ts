// A socket that is connected to a desk gets all that the desk sends to its port, before any other socket on that
// port. So an output may send from a well-known port, such as Art-Net's, only while nothing else listens there.
import { createSocket } from 'node:dgram';
import { isLoopback } from './addresses.ts';
import { noLookup, ownAddresses, ownNetworks } from './interfaces.ts';
import { broadcastAddressOf } from './subnets.ts';

/** For each port that our outputs send from: how many do, and whether it was free before the first. */
const claims = new Map<number, { users: number; readonly wasFree: boolean }>();

function canBindAlone(address: string, port: number): boolean {
  const [socket, binding] = [createSocket({ type: 'udp4', lookup: noLookup }), { failed: false }];
  socket.on('error', () => (binding.failed = true)).bind(port, address);
  socket.close();
  return !binding.failed;
}

/**
 * Each address is tried, since a bind to all of them would also meet our own listeners on broadcast addresses.
 * Windows has none of those, and there only a bind to all addresses meets another.
 */
function isFree(port: number): boolean {
  const addresses = ownNetworks().flatMap(({ address }) => (isLoopback(address) ? [] : address));
  if (process.platform === 'win32') addresses.push('0.0.0.0');
  return addresses.every((address) => canBindAlone(address, port));
}

const isBroadcast = (host: string): boolean =>
  host === '255.255.255.255' || ownNetworks().some((network) => broadcastAddressOf(network) === host);

/** The port from which to send to `host`: `wanted` if that takes nothing from anyone, or else 0 for any. */
export function claimSourcePort(host: string, wanted = 0): { readonly port: number; release(): void } {
  const anyPort = { port: 0, release: (): void => undefined };
  // A desk on this computer listens on that port itself, even if it has not been started yet.
  if (wanted === 0 || isLoopback(host) || ownAddresses().some(({ address }) => address === host))
    return anyPort;
  const claim = claims.get(wanted) ?? { users: 0, wasFree: isFree(wanted) };
  // No datagram comes from a broadcast address, so an output to one takes nothing.
  if (!claim.wasFree && !isBroadcast(host)) return anyPort;
  claim.users++;
  claims.set(wanted, claim);
  return {
    port: wanted,
    release() {
      if (--claim.users === 0) claims.delete(wanted);
    },
  };
}
