import type { RtpPacket } from '../../../plugin/rtp/packet-codec.ts';
import { RtpReceiver, type TimedMidi } from '../../../plugin/rtp/rtp-receiver.ts';
import { RTP_HERTZ, type SessionMessage } from '../../../plugin/rtp/session-codec.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { WireReader, i64 } from '../../../plugin/wire/big-endian.ts';
import type { Clock, Peer } from '../../core/system.ts';

/** The first exchanges come quickly, to learn the peer's clock. The later ones also show that it is still there. */
const EXCHANGE_SECONDS = { first: 0.1, later: 1 };
const FIRST_EXCHANGES = 10;

/** A peer that answers no exchange may start one of its own only once a minute. */
const SILENCE_SECONDS = { answering: 5, quiet: 75 };

export interface ParticipantLine {
  readonly ssrc: number;
  readonly clock: Clock;
  control(message: SessionMessage, to: Peer): void;
  data(message: SessionMessage, to: Peer): void;
  deliver(message: TimedMidi): void;
}

const stampOf = (at: Instant): number[] => i64(at * RTP_HERTZ);
const secondsOf = (stamp: readonly number[] = []): number => new WireReader(stamp).signed64() / RTP_HERTZ;

/** One peer that has joined a session on both ports. */
export class Participant {
  private readonly receiver = new RtpReceiver();
  private heardAt: Instant;
  private exchangeAt: Instant = -Infinity;
  private exchanges = 0;
  private answers = false;
  private acknowledged: number | null = null;
  private cancelDrain: (() => void) | null = null;

  constructor(
    readonly who: {
      readonly ssrc: number;
      readonly token: number;
      readonly name: string;
      readonly visit: number;
      readonly control: Peer;
      readonly data: Peer;
    },
    private readonly line: ParticipantLine,
  ) {
    this.heardAt = line.clock.now();
  }

  takePacket(packet: RtpPacket, at: Instant): void {
    this.heardAt = at;
    this.receiver.take(packet, at);
    this.drain();
  }

  takeExchange([first = [], second, third]: readonly (readonly number[])[], at: Instant): void {
    const { line, who } = this;
    const { exchanges } = this.receiver.clock;
    this.heardAt = at;
    if (third) return;
    line.data(
      { type: 'CK', ssrc: line.ssrc, times: [first, ...(second ? [second] : []), stampOf(at)] },
      who.data,
    );
    const [sent, theirs] = [secondsOf(first), secondsOf(second)];
    if (!second || !(at - sent > -0.001 && at - sent < 1)) return;
    this.answers = true;
    exchanges.add(Math.min(sent, at), theirs, at);
  }

  /** False once it has gone silent. */
  poll(now: Instant): boolean {
    const { line, who } = this;
    const { sequence } = this.receiver;
    if (now >= this.exchangeAt) {
      this.exchangeAt = now + EXCHANGE_SECONDS[++this.exchanges < FIRST_EXCHANGES ? 'first' : 'later'];
      line.data({ type: 'CK', ssrc: line.ssrc, times: [stampOf(line.clock.now())] }, who.data);
      // It lets the peer shorten its journal.
      if (sequence !== null && sequence !== this.acknowledged)
        line.control({ type: 'RS', ssrc: line.ssrc, sequence }, who.control);
      this.acknowledged = sequence;
    }
    return now - this.heardAt < SILENCE_SECONDS[this.answers ? 'answering' : 'quiet'];
  }

  close(): void {
    this.cancelDrain?.();
  }

  private drain(): void {
    const { receiver, line } = this;
    this.cancelDrain?.();
    for (const message of receiver.drain(line.clock.now())) line.deliver(message);
    const { due } = receiver;
    this.cancelDrain = due < Infinity ? line.clock.after(due - line.clock.now(), () => this.drain()) : null;
  }
}
