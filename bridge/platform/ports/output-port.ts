import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { PortAddress } from '../../core/port-address.ts';

export interface OutputPort {
  /** Whether it takes a message just before its instant, `at`, and does the rest of the waiting itself. */
  readonly takesAhead?: boolean;
  send(message: MidiBytes, at?: Instant): void;
  /** Called when nothing is urgent any more. Returns whether it waits to hear something from the event loop. */
  settle?(): boolean;
  close(): void;
}

export interface PortEvents {
  /** The port can send, or someone has begun to listen: either way the other end knows nothing yet. */
  ready(): void;
  /** Messages go out, but nothing takes them. */
  unheard(reason: string): void;
  /** The port is useless and must be opened anew. */
  failed(reason: string): void;
}

/** May throw, and may call `ready` before it returns. */
export type OpenOutput = (address: PortAddress, events: PortEvents) => OutputPort;
