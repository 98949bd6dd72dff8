// QLab over UDP. It answers to port 53001, or to the one named by /udpReplyPort, which it takes only from a client
// that it has let in. So a refusal can be heard only on 53001. Other programs want that port too: it is borrowed for a
// moment when QLab is asked something, and kept only while the answers come there.
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { UdpAddress } from '../../core/port-address.ts';
import type { ResolvingPort } from '../ports/resolving-port.ts';
import type { DeskIo, ReplyPort } from './desk-io.ts';
import type { DeskLine, LineEvents } from './desk-line.ts';
import { qlabMessage, readReply } from './qlab-messages.ts';

const USUAL_REPLY_PORT = 53001;
const ANSWER_SECONDS = 0.3;

export class QLabUdpLine implements DeskLine {
  private readonly port: ResolvingPort;
  private own: ReplyPort | null = null;
  private usual: ReplyPort | null = null;
  /** Where the answer to the last question came. */
  private answeredOn: 'own' | 'usual' | null = null;
  private cancelWait: (() => void) | undefined;

  constructor(
    private readonly address: UdpAddress,
    private readonly events: LineEvents,
    private readonly io: Pick<DeskIo, 'after' | 'openUdp' | 'listenForReplies'>,
  ) {
    const ready = (): void => {
      events.opened();
      events.ready();
    };
    this.port = io.openUdp(address, { ...events, ready, heard: this.hearOn('own') });
  }

  send(packet: MidiBytes, at: Instant): void {
    this.port.send(packet, at, false);
  }

  ask(packets: readonly MidiBytes[]): void {
    const host = this.port.resolvedHost();
    const isSettled = this.answeredOn === 'own';
    if (host !== undefined) {
      this.own ??= this.io.listenForReplies(host, 0, this.hearOn('own'));
      if (!isSettled && this.address.port !== USUAL_REPLY_PORT)
        this.usual ??= this.io.listenForReplies(host, USUAL_REPLY_PORT, this.hearOn('usual'));
    }
    // A program that has the usual port may be waiting for QLab's answers, so only a passcode is worth diverting them.
    const diverts = isSettled || this.usual !== null || this.address.qlab?.passcode !== undefined;
    const naming = this.own && diverts ? [qlabMessage('/udpReplyPort', this.own.port)] : [];
    // The port is named again afterwards, since a passcode among the packets may be what lets us in.
    for (const packet of [...(isSettled ? [] : naming), ...packets, ...naming]) this.send(packet, 0);
    this.answeredOn = null;
    this.cancelWait?.();
    this.cancelWait = this.io.after(ANSWER_SECONDS, () => {
      if (this.answeredOn === 'usual') return;
      this.usual?.close();
      this.usual = null;
    });
  }

  settle(): boolean {
    return this.port.settle?.() ?? false;
  }

  upkeep(now: Instant): void {
    this.port.upkeep?.(now);
  }

  resolvedHost(): string | undefined {
    return this.port.resolvedHost();
  }

  close(): void {
    this.cancelWait?.();
    for (const port of [this.own, this.usual, this.port]) port?.close();
  }

  private hearOn(port: 'own' | 'usual'): (packet: Buffer) => void {
    return (packet) => {
      const reply = readReply(packet);
      if (!reply) return;
      if (this.answeredOn !== 'own') this.answeredOn = port;
      this.events.replied(reply);
    };
  }
}
