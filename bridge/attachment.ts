import type { Offset } from '../plugin/time/offset.ts';
import type { Instant } from '../plugin/time/units.ts';
import type { CueSheet } from './cues/cue-sheet.ts';
import type { Dispatcher } from './dispatcher.ts';
import type { Hub } from './hub.ts';
import type { MidiRelay } from './midi-relay.ts';
import type { OutputRack } from './outputs/output-rack.ts';
import type { PortNames } from './ports/port-names.ts';
import type { Services } from './services.ts';

/** Where settings are kept. */
export interface SettingsFile {
  readonly path: string;
  /** Why its latest edit is not in force. */
  readonly fault: string | null;
  save(outputs: readonly string[]): Promise<void>;
}

/** A running bridge, as its inputs, outputs and servers see it. */
export interface Workings extends Services {
  readonly hub: Hub;
  readonly dispatcher: Dispatcher;
  readonly outputs: OutputRack;
  readonly cues: CueSheet;
  readonly file: SettingsFile;
  readonly midiRelay: MidiRelay;
  /** The system's ports, scanned if nothing else has lately. */
  freshPorts(): PortNames;
}

/** The part of an input or output that lives on the main thread. */
export interface Attachment {
  /** Why it is not working, with the fix; null when it is. */
  fault(): string | null;
  /** How far ahead of the leader a chasing DAW is, in seconds. */
  error?(): number | null;
  setOffset?(offset: Offset): void;
  punch?(on: boolean): boolean;
  poll?(now: Instant): void;
  close(): void | Promise<void>;
}

export type Attach = (bridge: Workings) => Attachment;
