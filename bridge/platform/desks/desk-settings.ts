// The framing and the passcode belong to a connection, which all outputs to one desk share.
import {
  formatAddress,
  type OutputAddress,
  type TcpAddress,
  type UdpAddress,
} from '../../core/port-address.ts';

const isDesk = (address: OutputAddress): address is TcpAddress | UdpAddress =>
  address.type === 'tcp' || address.type === 'udp';

const framingOf = (address: TcpAddress | UdpAddress): TcpAddress['framing'] =>
  address.type === 'tcp' ? address.framing : undefined;

export const isSameDesk = (one: OutputAddress, other: OutputAddress): other is TcpAddress | UdpAddress =>
  isDesk(one) && isDesk(other) && formatAddress(one) === formatAddress(other);

/** Differs for addresses that need a connection each, and is empty if there are no settings. It may hold a secret. */
export const deskSettingsKey = (address: OutputAddress): string =>
  isDesk(address) && (address.qlab ?? framingOf(address))
    ? JSON.stringify([framingOf(address), address.qlab])
    : '';

/** Fills in what `address` leaves open from the first of `all` that gives it for the same desk. */
export function withSharedSettings(address: OutputAddress, all: readonly OutputAddress[]): OutputAddress {
  if (address.type !== 'tcp' && !(address.type === 'udp' && address.qlab)) return address;
  const desks = [address, ...all.filter((other) => isSameDesk(address, other))];
  const qlab = desks.find((desk) => desk.qlab?.passcode !== undefined)?.qlab ?? address.qlab;
  return address.type === 'tcp'
    ? { ...address, qlab, framing: desks.map(framingOf).find(Boolean) }
    : { ...address, qlab };
}
