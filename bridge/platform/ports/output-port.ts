import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { MonitorAddress, OutputAddress, RtpAddress } from '../../core/port-address.ts';
import type { UdpListener } from '../../core/system.ts';

export interface OutputPort {
  /** True if `send` wants a message a little before its instant, `at`, and waits out the rest itself. */
  readonly takesAhead?: boolean;
  /** A tick (`isTick`) may be dropped once it is long overdue. Any other message must be sent however late. */
  send(message: MidiBytes, at: Instant, isTick: boolean): void;
  /** Called after the urgent sends. Returns true if the port needs a turn of the event loop, as for a send's result. */
  settle?(): boolean;
  /** True while an answer from the other end is due at any moment, so that the event loop should turn often. */
  readonly awaitsAnswer?: boolean;
  /** What puts it at risk though it works, with the fix. */
  readonly advice?: string;
  /** Called about twice a second, when there is time to spare. */
  upkeep?(now: Instant): void;
  close(): void;
}

export interface PortEvents {
  /** The port can send, or someone has begun to listen: either way the other end knows nothing yet. */
  ready(): void;
  /** Messages do not reach the other end, as when nothing listens there. The port stays open, and may recover. */
  unheard(reason: string): void;
  /** The port is useless and must be opened anew. */
  failed(reason: string): void;
}

export interface OutputEvents extends PortEvents {
  /** The other end may have missed something, and must be told the state again. Unlike `ready`, it clears no fault. */
  retell(): void;
  /** One message could not be sent. The port is as good as before. */
  dropped(reason: string): void;
  /** A cue did not reach the other end, may not have, or was refused there. */
  cueMissed(reason: string): void;
}

/** May throw, and may call `ready` before it returns. */
export type OpenOutput = (address: OutputAddress, events: OutputEvents, now: Instant) => OutputPort;

/** How the scheduler opens real ports. Tests and the rehearsal give it others. */
export interface Outlets {
  open(address: Exclude<OutputAddress, RtpAddress | MonitorAddress>, events: OutputEvents): OutputPort;
  readonly sendFromPort: (port: number) => UdpListener;
}
