import {
  CLOCK,
  CONTINUE,
  QUARTER_FRAME,
  START,
  STOP,
  SYSEX,
  type MidiBytes,
} from '../../../plugin/midi/bytes.ts';
import { CLOCKS_PER_POINTER_STEP, encodeSongPosition } from '../../../plugin/midi/clock.ts';
import { decodeFullFrame } from '../../../plugin/midi/mtc.ts';
import { RtpSender } from '../../../plugin/rtp/rtp-sender.ts';
import { UNSTARTED, afterMessage } from '../../../plugin/rtp/sequencer-state.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { formatAddress, type RtpAddress } from '../../core/port-address.ts';
import type { SendFaultListener, UdpListener } from '../../core/system.ts';
import type { RtpRoute } from '../../core/timing-orders.ts';
import type { OutputPort, PortEvents } from '../ports/output-port.ts';

export type SendFromPort = (port: number, sendFault?: SendFaultListener) => UdpListener;

/** The most peers whose next sequence number is remembered. */
const REMEMBERED_PEERS = 64;

interface Stream {
  readonly sender: RtpSender;
  readonly host: string;
  /** Whether it joined a running clock, and waits for the next sixteenth to be told its place. */
  late: boolean;
}

/** Sends one session's MIDI to each of its peers. */
export class RtpOutput implements OutputPort {
  private readonly streams = new Map<number, Stream>();
  /** The last sender to each data port. A peer that comes back may have kept its session, so its numbers must run on. */
  private readonly lastSenders = new Map<string, RtpSender>();
  private socket: { readonly port: number; readonly sender: UdpListener } | null = null;
  /** By the peer's host. */
  private readonly sendFaults = new Map<string, string | null>();
  private cutOff = false;
  private sequencer = UNSTARTED;
  /** The last full frame, if no quarter frame has come since. */
  private restingFrame: MidiBytes | null = null;

  constructor(
    private readonly events: PortEvents,
    private readonly sendFrom: SendFromPort,
    private readonly closed: () => void,
  ) {}

  route({ port, ssrc, peers, fault }: RtpRoute, now: Instant): void {
    for (const visit of this.streams.keys())
      if (!peers.some((peer) => peer.visit === visit)) this.streams.delete(visit);
    if (this.socket?.port !== port || peers.length === 0) this.closeSocket();
    if (peers.length === 0) return this.events.unheard(fault);
    this.socket ??= { port, sender: this.sendFrom(port, (reason, host) => this.takeSendFault(reason, host)) };
    const hadPeers = this.streams.size > 0;
    for (const peer of peers.filter(({ visit }) => !this.streams.has(visit))) {
      const sender = this.senderTo(peer, ssrc);
      this.streams.set(peer.visit, { sender, host: peer.host, late: hadPeers && this.sequencer.running });
      // Telling everyone afresh would stop the gear of those who are there already.
      if (hadPeers) for (const message of this.greeting()) sender.send(message, now);
    }
    if (this.reviewFaults() || !hadPeers) this.events.ready();
  }

  send(message: MidiBytes, at: Instant): void {
    const { running, nextClock } = this.sequencer;
    const onSixteenth = message[0] === CLOCK && running && nextClock % CLOCKS_PER_POINTER_STEP === 0;
    for (const stream of this.streams.values()) {
      if (stream.late && onSixteenth)
        for (const joining of [encodeSongPosition(nextClock / CLOCKS_PER_POINTER_STEP), [CONTINUE]])
          stream.sender.send(joining, at);
      stream.late &&= running && !onSixteenth && message[0] !== START;
      stream.sender.send(message, at);
    }
    this.sequencer = afterMessage(this.sequencer, message);
    if (message[0] === QUARTER_FRAME) this.restingFrame = null;
    else if (message[0] === SYSEX && decodeFullFrame(message)) this.restingFrame = message;
  }

  get guardDue(): Instant {
    let due = Infinity;
    for (const { sender } of this.streams.values()) due = Math.min(due, sender.guardDue);
    return due;
  }

  guard(now: Instant): void {
    for (const { sender } of this.streams.values()) if (sender.guardDue <= now) sender.guard(now);
  }

  close(): void {
    this.closeSocket();
    this.closed();
  }

  private closeSocket(): void {
    this.socket?.sender.close();
    this.socket = null;
    this.sendFaults.clear();
  }

  private takeSendFault(fault: string | null, host: string): void {
    this.sendFaults.set(host, fault);
    if (this.reviewFaults()) this.events.ready();
  }

  /**
   * Tells of a fault when no peer can be sent to, and returns whether that has just ended. While some can, the others
   * are left to their session, which says when one is gone.
   */
  private reviewFaults(): boolean {
    const faults = [...this.streams.values()].map(({ host }) => this.sendFaults.get(host) ?? null);
    const [fault, wasCutOff] = [faults.includes(null) ? null : (faults[0] ?? null), this.cutOff];
    this.cutOff = fault !== null;
    if (fault !== null) this.events.unheard(fault);
    return wasCutOff && !this.cutOff;
  }

  private senderTo(peer: RtpRoute['peers'][number], ssrc: number): RtpSender {
    const { lastSenders } = this;
    const key = `${peer.host} ${peer.port}`;
    const first = lastSenders.get(key)?.nextSequence ?? ssrc + 4099 * peer.visit;
    const sender = new RtpSender(ssrc, first & 0xffff, (packet) =>
      this.socket?.sender.send(Buffer.from(packet), peer),
    );
    lastSenders.delete(key);
    lastSenders.set(key, sender);
    for (const oldest of lastSenders.keys())
      if (lastSenders.size > REMEMBERED_PEERS) lastSenders.delete(oldest);
    return sender;
  }

  /** What a peer is sent when it joins others. Its gear may still be running, and would then ignore a pointer. */
  private greeting(): MidiBytes[] {
    const { sequencer, restingFrame } = this;
    const pointer = encodeSongPosition(Math.ceil(sequencer.nextClock / CLOCKS_PER_POINTER_STEP));
    const clock = sequencer === UNSTARTED ? [] : sequencer.running ? [[STOP]] : [[STOP], pointer];
    return restingFrame ? [...clock, restingFrame] : clock;
  }
}

/** The timing thread's side of all sessions. */
export class RtpOutputs {
  private readonly open = new Map<string, RtpOutput>();
  private routes: Readonly<Record<string, RtpRoute>> = {};

  constructor(private readonly sendFrom: SendFromPort) {}

  add(address: RtpAddress, events: PortEvents, now: Instant): OutputPort {
    const key = formatAddress(address);
    const output = new RtpOutput(events, this.sendFrom, () => this.open.delete(key));
    this.open.set(key, output);
    this.route(this.routes, now);
    return output;
  }

  route(routes: Readonly<Record<string, RtpRoute>>, now: Instant): void {
    this.routes = routes;
    for (const [key, output] of this.open) {
      const route = routes[key];
      if (route) output.route(route, now);
    }
  }

  get guardDue(): Instant {
    let due = Infinity;
    for (const output of this.open.values()) due = Math.min(due, output.guardDue);
    return due;
  }

  guard(now: Instant): void {
    for (const output of this.open.values()) output.guard(now);
  }
}
