import type { RtpPacket } from '../../../plugin/rtp/packet-codec.ts';
import { RtpReceiver, type TimedMidi } from '../../../plugin/rtp/rtp-receiver.ts';
import { RTP_HERTZ, type Handshake, type SessionMessage } from '../../../plugin/rtp/session-codec.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { WireReader, i64 } from '../../../plugin/wire/big-endian.ts';
import type { Clock, Peer } from '../../core/system.ts';
import { Presence } from './presence.ts';

/**
 * The first exchanges come quickly, to learn the peer's clock. The later ones also show that it is still there, so one
 * that gets no answer is tried again at once. A peer that is gone is still called now and then.
 */
const EXCHANGE_SECONDS = { quick: 0.09, later: 0.49, gone: 0.99 };
const FIRST_EXCHANGES = 10;
const QUICK_RETRIES = 30;

/** Exchanges that were lost in a row over this time show an outage, in which MIDI was lost too. */
const OUTAGE_SECONDS = 1.05;

/** A peer as it introduced itself. */
export interface Identity {
  readonly ssrc: number;
  /** Those of its invitations, on the control port and on the data port. Empty if it never sent us one. */
  readonly tokens: readonly number[];
  readonly name: string;
  readonly control: Peer;
  readonly data: Peer;
}

/** `joining` is the peer's message on the data port; `firstToken` is that of the control port. */
export function identityOf(joining: Handshake, firstToken: number, control: Peer, data: Peer): Identity {
  const { ssrc, token, name } = joining;
  return {
    ssrc,
    tokens: [firstToken, token],
    name: Buffer.from(name).toString() || data.host,
    control,
    data,
  };
}

export type Side = 'control' | 'data';

/** Our end of a session. */
export interface SessionLine {
  readonly ssrc: number;
  /** UTF-8. */
  readonly name: readonly number[];
  readonly clock: Clock;
  say(side: Side, message: SessionMessage, to: Peer): void;
}

export interface ParticipantEvents {
  deliver(message: TimedMidi): void;
  /** It has missed some of our MIDI, and must be told the position again. */
  missedSome(): void;
}

const stampOf = (at: Instant): number[] => i64(at * RTP_HERTZ);
const secondsOf = (stamp: readonly number[] = []): number => new WireReader(stamp).signed64() / RTP_HERTZ;

/** The first step of a clock exchange. */
export const exchangeFrom = ({ ssrc, clock }: SessionLine): Extract<SessionMessage, { type: 'CK' }> => ({
  type: 'CK',
  ssrc,
  times: [stampOf(clock.now())],
});

/** One peer that has joined a session on both ports. */
export class Participant {
  readonly presence: Presence;
  readonly joinedAt: Instant;
  private readonly receiver = new RtpReceiver();
  private exchanges = { count: 0, sentAt: -Infinity, unanswered: 0 };
  /** When we sent the latest exchange that it answered. */
  private answeredTo: Instant | null = null;
  private readsJournal = false;
  private acknowledged: number | null = null;
  private cancelDrain: (() => void) | null = null;

  constructor(
    readonly who: Identity,
    /** New each time that it must be told the position. */
    public visit: number,
    private readonly line: SessionLine,
    private readonly events: ParticipantEvents,
  ) {
    this.joinedAt = line.clock.now();
    this.presence = new Presence(this.joinedAt);
  }

  get missesStamps(): boolean {
    return this.receiver.clock.missesStamps;
  }

  takePacket(packet: RtpPacket, at: Instant): void {
    this.receiver.take(packet, at);
    this.drain();
  }

  /** Only a peer that reads our journal acknowledges packets, and it makes a short outage good by itself. */
  takeAcknowledgement(): void {
    this.readsJournal = true;
  }

  takeExchange([first = [], second, third]: readonly (readonly number[])[], at: Instant): void {
    const { line, who } = this;
    if (third) return;
    const times = [first, ...(second ? [second] : []), stampOf(at)];
    line.say('data', { type: 'CK', ssrc: line.ssrc, times }, who.data);
    const [sent, theirs] = [secondsOf(first), secondsOf(second)];
    if (!second || !(at - sent > -0.001 && sent > this.joinedAt - 0.001)) return;
    // After a stall every exchange is answered, however late, so only a loss leaves a gap here.
    const lostSome = this.answeredTo !== null && sent - this.answeredTo > OUTAGE_SECONDS;
    if (lostSome && this.exchanges.unanswered > 1 && !this.readsJournal) this.events.missedSome();
    this.answeredTo = Math.max(sent, this.answeredTo ?? sent);
    this.exchanges.unanswered = 0;
    this.presence.answers = true;
    if (at - sent < 1) this.receiver.clock.exchanges.add(Math.min(sent, at), theirs, at);
  }

  /** The outage that it has come back from is known already. */
  forgetOutage(): void {
    this.answeredTo = null;
  }

  poll(now: Instant): void {
    const { line, who, presence, exchanges } = this;
    const { sequence } = this.receiver;
    if (presence.state === 'left' || now - exchanges.sentAt < this.exchangeInterval()) return;
    this.exchanges = { count: exchanges.count + 1, sentAt: now, unanswered: exchanges.unanswered + 1 };
    // A peer that answers no exchange can only be asked to join afresh.
    if (presence.state === 'gone' && !presence.answers) return this.sayGoodbye();
    presence.called();
    line.say('data', exchangeFrom(line), who.data);
    // It lets the peer shorten its journal.
    if (sequence !== null && sequence !== this.acknowledged)
      line.say('control', { type: 'RS', ssrc: line.ssrc, sequence }, who.control);
    this.acknowledged = sequence;
  }

  sayGoodbye(): void {
    const { line, who } = this;
    line.say('control', { type: 'BY', token: who.tokens[0] ?? 0, ssrc: line.ssrc, name: [] }, who.control);
  }

  close(): void {
    this.cancelDrain?.();
  }

  private exchangeInterval(): number {
    const { presence, exchanges } = this;
    if (presence.state === 'gone') return EXCHANGE_SECONDS.gone;
    const retries = presence.answers && exchanges.unanswered > 0 && exchanges.unanswered < QUICK_RETRIES;
    const quick = retries || presence.state === 'leaving' || exchanges.count < FIRST_EXCHANGES;
    return EXCHANGE_SECONDS[quick ? 'quick' : 'later'];
  }

  private drain(): void {
    const { receiver, line } = this;
    this.cancelDrain?.();
    for (const message of receiver.drain(line.clock.now())) this.events.deliver(message);
    const { due } = receiver;
    this.cancelDrain = due < Infinity ? line.clock.after(due - line.clock.now(), () => this.drain()) : null;
  }
}
