// What passes between the timing thread and a port's own thread.
import type { DriverAddress } from '../../core/port-address.ts';

/** The kinds of record. `open` carries an Opening as JSON. A `tick` has an instant, and is worthless long after it. */
export const PORT_ORDER = { open: 0, tick: 1, message: 2, close: 3, end: 4 } as const;

export interface Opening {
  readonly address: DriverAddress;
  /** Tells this opening's news from an earlier one's. */
  readonly session: number;
}

/** With no fault, the port is ready, and the other end must be told everything. */
export interface PortNews {
  readonly session: number;
  readonly fault: string | null;
}
