import { messageOf } from '../../../plugin/input-error.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { formatAddress, type OutputAddress } from '../../core/port-address.ts';
import type { PortNames } from '../../core/system.ts';
import type { Notice } from '../../core/timing-orders.ts';
import type { OpenOutput } from '../ports/output-port.ts';
import { matchPort } from '../ports/port-names.ts';
import { Connection } from './connection.ts';

/** One user of a port. */
export interface Plug {
  readonly address: OutputAddress;
  /** What it sends, if a port can carry only one of that. */
  readonly signal?: string;
  connection: Connection | null;
  /** Why there is no connection. */
  missing: string | null;
  /** The system port that it last had. */
  had?: string;
}

/** Keeps each plug connected to the port that it names, as ports come and go. */
export class Patchbay {
  private readonly plugs = new Set<Plug>();
  private readonly connections = new Map<string, Connection>();
  private ports: PortNames | null = null;

  constructor(
    private readonly open: OpenOutput,
    private readonly notify: (notice: Notice) => void,
  ) {}

  plug({ address, signal }: Pick<Plug, 'address' | 'signal'>, now: Instant): Plug {
    const plug: Plug = { address, signal, connection: null, missing: null };
    this.plugs.add(plug);
    this.connect(plug, now);
    return plug;
  }

  unplug(plug: object): void {
    this.plugs.delete(plug as Plug);
  }

  setPorts(ports: PortNames, now: Instant): void {
    this.ports = ports;
    for (const plug of this.plugs) this.connect(plug, now);
    this.maintain(now);
  }

  opening(): boolean {
    for (const connection of this.connections.values()) if (connection.opening) return true;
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
    const key = `${address.type} ${formatAddress(address)}`;
    const connection = this.connections.get(key) ?? new Connection(address, this.open, this.notify);
    this.connections.set(key, connection);
    if (connection !== plug.connection) this.announce(plug, connection);
    plug.connection = connection;
    connection.maintain(now);
  }

  /** Only here is it known that two names, or two parts of one, mean the same port. */
  private announce({ signal }: Plug, connection: Connection): void {
    const { name, address } = connection;
    const others = [...this.plugs].filter((other) => other.connection === connection);
    if (address.type === 'system' && others.length === 0)
      this.notify({ type: 'info', text: `Sending to "${name}".` });
    if (signal && others.some((other) => other.signal === signal))
      this.notify({
        type: 'warn',
        text: `Two outputs send ${signal} to ${name}, and gear cannot tell them apart. Remove one, or give it another port.`,
      });
  }

  private resolve(plug: Plug): OutputAddress | null {
    if (plug.address.type !== 'system') return plug.address;
    if (!this.ports) return null;
    try {
      const name = matchPort(plug.address.name, this.ports, 'outputs', plug.had);
      plug.missing = null;
      plug.had = name;
      return { type: 'system', name };
    } catch (error) {
      if (plug.missing !== messageOf(error)) this.notify({ type: 'warn', text: messageOf(error) });
      plug.missing = messageOf(error);
      return null;
    }
  }
}
