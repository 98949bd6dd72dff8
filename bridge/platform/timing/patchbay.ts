import { messageOf } from '../../../plugin/input-error.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { canonicalAddress, formatAddress, type OutputAddress } from '../../core/port-address.ts';
import { overlap, wayApart, type Signal } from '../../core/signal.ts';
import type { PortNames } from '../../core/system.ts';
import type { Notice, RtpRoute } from '../../core/timing-orders.ts';
import { deskSettingsKey, isSameDesk, withSharedSettings } from '../desks/desk-settings.ts';
import type { OpenOutput } from '../ports/output-port.ts';
import { matchPort } from '../ports/port-names.ts';
import { resolves, type ResolvingPort } from '../ports/resolving-port.ts';
import { Connection } from './connection.ts';

/** One user of a port. */
export interface Plug {
  readonly address: OutputAddress;
  readonly signal?: Signal;
  muted: boolean;
  /** Why its signal is kept silent: another plug was sending the same to the same port first. */
  doubled: string | null;
  connection: Connection | null;
  /** Why there is no connection. */
  missing: string | null;
  /** The system port that it last had. */
  had?: string;
}

/**
 * Keeps each plug connected to the port that it names, as ports come and go. Only here is it known that two names,
 * or a host's name and its IP address, mean one port.
 */
export class Patchbay {
  /** In the order in which they began to send. */
  private readonly plugs = new Set<Plug>();
  private readonly connections = new Map<string, Connection>();
  private readonly networkPorts = new WeakMap<OutputAddress, ResolvingPort>();
  private ports: PortNames | null = null;
  private routes: Readonly<Record<string, RtpRoute>> = {};

  constructor(
    private readonly open: OpenOutput,
    private readonly notify: (notice: Notice) => void,
  ) {}

  plug({ address, signal }: Pick<Plug, 'address' | 'signal'>, muted: boolean, now: Instant): Plug {
    const plug: Plug = { address, signal, muted, doubled: null, connection: null, missing: null };
    this.plugs.add(plug);
    this.connect(plug, now);
    // Earlier plugs to the same desk may borrow this one's framing or passcode.
    if (deskSettingsKey(address) !== '')
      for (const other of this.plugs)
        if (other !== plug && isSameDesk(other.address, address)) this.connect(other, now);
    this.findDoubles();
    return plug;
  }

  unplug(plug: object): void {
    this.plugs.delete(plug as Plug);
    this.findDoubles();
  }

  /** A plug that is unmuted goes to the back, so that it does not interrupt one that took over from it. */
  mute(plug: Pick<Plug, 'muted'>, on: boolean): void {
    plug.muted = on;
    if (this.plugs.delete(plug as Plug)) this.plugs.add(plug as Plug);
    this.findDoubles();
  }

  setPorts(ports: PortNames, now: Instant): void {
    this.ports = ports;
    for (const plug of this.plugs) this.connect(plug, now);
    this.maintain(now);
    this.findDoubles();
  }

  setRtpRoutes(routes: Readonly<Record<string, RtpRoute>>): void {
    this.routes = routes;
    this.findDoubles();
  }

  /** The same for all connections that end at one port, as far as is known by now. */
  destinationOf({ address, name }: Connection): string {
    if (address.type === 'system') return `system ${name}`;
    const peer = address.type === 'rtp' ? this.routes[name]?.peers[0] : undefined;
    // A route names the peer's data port, which is one above the port that is invited.
    if (peer) return canonicalAddress({ type: 'rtp', host: peer.host, port: peer.port - 1 });
    const host = this.networkPorts.get(address)?.resolvedHost();
    return canonicalAddress(host && 'host' in address ? { ...address, host } : address);
  }

  opening(): boolean {
    for (const connection of this.connections.values()) if (connection.awaitsAnswer) return true;
    return false;
  }

  /** Reopens what has failed, and closes what is no longer used. */
  maintain(now: Instant): void {
    const used = new Set([...this.plugs].map((plug) => plug.connection));
    for (const [key, connection] of this.connections) {
      if (used.has(connection)) {
        connection.maintain(now);
      } else {
        connection.close();
        this.connections.delete(key);
      }
    }
  }

  private connect(plug: Plug, now: Instant): void {
    const address = this.resolve(plug);
    if (!address) {
      plug.connection = null;
      return;
    }
    const key = `${address.type} ${formatAddress(address)} ${deskSettingsKey(address)}`;
    const connection = this.connections.get(key) ?? new Connection(address, this.openAndResolve, this.notify);
    this.connections.set(key, connection);
    if (connection !== plug.connection) this.announce(connection);
    plug.connection = connection;
    connection.maintain(now);
  }

  private readonly openAndResolve: OpenOutput = (address, events, now) => {
    const ready = (): void => {
      events.ready();
      this.findDoubles();
    };
    const port = this.open(address, { ...events, ready }, now);
    if (resolves(port)) this.networkPorts.set(address, port);
    return port;
  };

  private announce(connection: Connection): void {
    if (
      connection.address.type === 'system' &&
      ![...this.plugs].some((plug) => plug.connection === connection)
    )
      this.notify({ type: 'info', text: `Sending to "${connection.name}".` });
  }

  /** Sets each plug's `doubled`. */
  private findDoubles(): void {
    const sending = new Map<string, Signal[]>();
    for (const plug of this.plugs) {
      const { signal, connection, doubled } = plug;
      plug.doubled = null;
      if (!signal || !connection || plug.muted) continue;
      const destination = this.destinationOf(connection);
      const signals = sending.get(destination) ?? [];
      if (!signals.some((other) => overlap(other, signal))) {
        sending.set(destination, [...signals, signal]);
        continue;
      }
      plug.doubled = `Two outputs send ${signal.name} to ${connection.name}, so the second is kept silent. Remove one, or give it ${wayApart(signal)}.`;
      if (doubled === null) this.notify({ type: 'warn', text: plug.doubled, label: 'listed' });
    }
  }

  private resolve(plug: Plug): OutputAddress | null {
    if (plug.address.type !== 'system')
      return withSharedSettings(
        plug.address,
        [...this.plugs].map(({ address }) => address),
      );
    if (!this.ports) return null;
    try {
      const name = matchPort(plug.address.name, this.ports, 'outputs', plug.had);
      plug.missing = null;
      plug.had = name;
      return { type: 'system', name };
    } catch (error) {
      if (plug.missing !== messageOf(error))
        this.notify({ type: 'warn', text: messageOf(error), label: 'listed' });
      plug.missing = messageOf(error);
      return null;
    }
  }
}
