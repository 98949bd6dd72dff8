import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';
import { ifPossible } from '../system/if-possible.ts';
import { isLoopback } from './addresses.ts';
import { isOnNetwork } from './subnets.ts';

const SCAN_MS = 2000;

export const ownAddresses = (): NetworkInterfaceInfo[] =>
  Object.values(ifPossible(networkInterfaces) ?? {}).flatMap((list) => list ?? []);

export const ownNetworks = (): NetworkInterfaceInfo[] =>
  ownAddresses().filter(({ family }) => family === 'IPv4');

export interface EachInterface<Item> {
  /** The open items, by this computer's address on each interface. */
  readonly open: ReadonlyMap<string, Item & { readonly netmask: string }>;
  close(): void;
}

/**
 * Keeps an item, such as a socket, open for each of this computer's IPv4 addresses as they come and go. If `create`
 * returns null, it is tried at the next scan. A `broken` item is made anew; some interfaces never work, so the wait
 * for that doubles until `broken` is false.
 */
export function onEachInterface<Item extends { readonly broken?: boolean; close(): void }>(
  create: (address: string) => Item | null,
): EachInterface<Item> {
  const open = new Map<string, Item & { readonly netmask: string }>();
  /** For how many scans each address has been broken. */
  const brokenFor = new Map<string, number>();
  function isDueAnew(address: string, { broken }: Item): boolean {
    if (broken === false) brokenFor.delete(address);
    if (!broken) return false;
    const scans = (brokenFor.get(address) ?? 0) + 1;
    brokenFor.set(address, scans);
    return Number.isInteger(Math.log2(scans));
  }
  function scan(): void {
    const present = ownNetworks();
    for (const [address, item] of open) {
      if (!present.some((one) => one.address === address)) brokenFor.delete(address);
      else if (!isDueAnew(address, item)) continue;
      open.delete(address);
      item.close();
    }
    for (const { address, netmask } of present) {
      const item = open.has(address) ? null : create(address);
      if (item) open.set(address, Object.assign(item, { netmask }));
    }
  }
  scan();
  const timer = setInterval(scan, SCAN_MS).unref();
  return {
    open,
    close() {
      clearInterval(timer);
      for (const item of open.values()) item.close();
      open.clear();
    },
  };
}

/** The item on the same network as `host`, or else the first that is not on loopback. */
export function nearest<Item>({ open }: EachInterface<Item>, host: string): Item | undefined {
  const all = [...open];
  const isNear = ([address, { netmask }]: (typeof all)[number]): boolean =>
    isOnNetwork(host, { address, netmask });
  return open.get(host) ?? (all.find(isNear) ?? all.find(([address]) => !isLoopback(address)))?.[1];
}

/** A DNS lookup for sockets that are given only IPv4 addresses. With it Node sends at once, not a turn later. */
export function noLookup(
  address: string,
  _options: unknown,
  done: (error: null, address: string, family: number) => void,
): void {
  done(null, address, 4);
}
