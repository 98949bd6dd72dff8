// What passes between the main thread and the timing thread.
import type { CueTrack } from '../../plugin/cues/cue-track.ts';
import type { MidiBytes } from '../../plugin/midi/bytes.ts';
import type { Broadcast } from '../../plugin/render/renderer.ts';
import type { Offset } from '../../plugin/time/offset.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { Listing, ProblemLabel } from './log.ts';
import type { Peer, PortNames } from './system.ts';

/** Stands for an output whose cues come back to the main thread, as `crossed`. */
export const CONTROL_TRACK = 0;

/** An RTP-MIDI session, as the sender of its packets needs it. */
export interface RtpRoute {
  /** Our data port. */
  readonly port: number;
  readonly ssrc: number;
  /** Each one's data port, and a number that is new each time that it joins. */
  readonly peers: readonly (Peer & { readonly visit: number })[];
  /** Why there are no peers. */
  readonly fault: string;
}

export type Order =
  | { readonly type: 'add'; readonly id: number; readonly spec: string; readonly muted?: boolean }
  | { readonly type: 'remove'; readonly id: number }
  | { readonly type: 'offset'; readonly id: number; readonly offset: Offset }
  | { readonly type: 'follow'; readonly broadcast: Broadcast; readonly at: Instant }
  | { readonly type: 'ports'; readonly ports: PortNames }
  /** Every session, by its address. */
  | { readonly type: 'rtp'; readonly routes: Readonly<Record<string, RtpRoute>> }
  | { readonly type: 'cues'; readonly id: number; readonly tracks: readonly CueTrack[] }
  | { readonly type: 'pass'; readonly id: number; readonly messages: readonly MidiBytes[] }
  | { readonly type: 'mute'; readonly id: number; readonly on: boolean }
  | { readonly type: 'suppress-echo'; readonly id: number; readonly until: Instant }
  /** Whether to say what is being sent, so that inputs can tell an echo. */
  | { readonly type: 'report-sending'; readonly on: boolean }
  /** All outputs of the launch have been added, so `ready` can follow once their ports are open. */
  | { readonly type: 'launched' }
  | { readonly type: 'close' };

export interface OutputHealth {
  readonly id: number;
  /** Why it is not getting through, or null. */
  readonly fault: string | null;
  /** What puts it at risk though it works. */
  readonly advice?: string;
  readonly sent: number;
  /** The latest that a message has left since the last report, in seconds. */
  readonly late: number;
}

/** What was sent to `monitor:` since the last report. */
export interface MonitorReport {
  /** Nothing else was sent up to this instant. */
  readonly until: Instant;
  readonly messages: readonly (readonly [sentAt: Instant, MidiBytes])[];
}

export type Notice =
  | { readonly type: 'info'; readonly text: string }
  | { readonly type: 'warn'; readonly text: string; readonly label: Listing }
  /** A warning about one output. Only the main thread knows the name that it has by now. */
  | ({ readonly type: 'warn-of-output'; readonly id: number; readonly text: string } & Pick<
      ProblemLabel,
      'level' | 'code'
    >)
  | { readonly type: 'health'; readonly outputs: readonly OutputHealth[] }
  | {
      readonly type: 'sending';
      readonly at: Instant;
      readonly messages: readonly (readonly [id: number, MidiBytes])[];
    }
  | ({ readonly type: 'monitored' } & MonitorReport)
  | { readonly type: 'crossed'; readonly cue: MidiBytes }
  /** Every port added so far has been opened, or has failed to open. */
  | { readonly type: 'ready' };

/** The main thread's handle on the timing thread. */
export interface Timing {
  order(order: Order): void;
  /** Delivers the notices that are waiting, now. */
  drain(): void;
  close(): Promise<void>;
}
