import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { OutputEvents } from '../ports/output-port.ts';
import type { ResolvingPort } from '../ports/resolving-port.ts';
import type { QLabReply } from './qlab-messages.ts';

/** The way to a desk, over TCP or UDP. */
export interface DeskLine extends Omit<ResolvingPort, 'send'> {
  /** `cue` is the OSC address of a cue, or null for a message that is repeated anyway, such as the position. */
  send(packet: MidiBytes, at: Instant, cue: string | null): void;
  /** Sends messages of our own, which QLab answers. */
  ask(packets: readonly MidiBytes[]): void;
}

export interface LineEvents extends OutputEvents {
  /** The desk may not know us. What is asked now arrives before any cue. */
  opened(): void;
  replied(reply: QLabReply): void;
}
