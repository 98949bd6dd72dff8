import { quote } from '../../../plugin/input-error.ts';
import type { RtpPacket } from '../../../plugin/rtp/packet-codec.ts';
import type { TimedMidi } from '../../../plugin/rtp/rtp-receiver.ts';
import type { Handshake, SessionMessage } from '../../../plugin/rtp/session-codec.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { sameEndpoint } from '../../../plugin/wire/endpoint.ts';
import type { Log } from '../../core/log.ts';
import type { Peer } from '../../core/system.ts';
import { Participant, type Identity, type SessionLine, type Side } from './participant.ts';

/** The most absent peers, and the most ended sessions, that are remembered. */
const REMEMBERED = { peers: 16, sessions: 64 };

export interface RosterEvents {
  changed(): void;
  message(message: TimedMidi): void;
}

/** The peers of one session: those that are connected, and those that may come back. */
export class Roster {
  private participants: Participant[] = [];
  private ended: Identity[] = [];
  private visits = 0;

  constructor(
    private readonly title: string,
    private readonly line: SessionLine,
    private readonly log: Log,
    private readonly events: RosterEvents,
  ) {}

  get connected(): Participant[] {
    return this.participants.filter(({ presence }) => presence.connected);
  }

  /** The connected peer that has this port. */
  at(side: Side, from: Peer): Participant | undefined {
    return this.connected.find(({ who }) => sameEndpoint(who[side], from));
  }

  /** The peer that a message with this id is from. Some send from another port than the one that they joined with. */
  senderOf(ssrc: number, side: Side, from: Peer): Participant | undefined {
    const named = this.participants.filter(({ who }) => who.ssrc === ssrc && who[side].host === from.host);
    return named.find(({ who }) => who[side].port === from.port) ?? named.at(-1);
  }

  /** Whether a message names a session that is over. */
  hasEnded({ ssrc, token }: Handshake, { host }: Peer): boolean {
    return this.ended.some(
      (who) => who.ssrc === ssrc && who.tokens.includes(token) && who.data.host === host,
    );
  }

  join(who: Identity): void {
    const now = this.line.clock.now();
    for (const other of this.participants) {
      const twin = other.who.data.host === who.data.host;
      const namesake = twin && (other.who.ssrc === who.ssrc || other.who.name === who.name);
      if (sameEndpoint(other.who.data, who.data) || (namesake && !other.presence.connected))
        this.forget(other);
      // It has probably been restarted on other ports, but two programs may also share an id.
      else if (twin && other.who.ssrc === who.ssrc && other.presence.answers) other.presence.doubt(now);
    }
    const participant: Participant = new Participant(who, ++this.visits, this.line, {
      deliver: (message) => this.events.message(message),
      missedSome: () => this.renewVisit(participant),
    });
    this.participants.push(participant);
    this.log.info(`${this.title}: ${quote(who.name)} has joined.`);
    this.events.changed();
  }

  /** Takes a sign of life. */
  hear(sender: Participant, message: RtpPacket | Exclude<SessionMessage, Handshake>, at: Instant): void {
    const { presence, who } = sender;
    const wasConnected = presence.connected;
    presence.heard(at);
    if (!presence.connected) return;
    if (!wasConnected) {
      this.log.info(`${this.title}: ${quote(who.name)} is back.`);
      sender.forgetOutage();
      this.renewVisit(sender);
    }
    if (!('type' in message)) sender.takePacket(message, at);
    else if (message.type === 'CK') sender.takeExchange(message.times, at);
    else sender.takeAcknowledgement();
  }

  /**
   * Only a goodbye that names the present session ends it at once. A Mac sends no token, and a peer that has been
   * restarted knows none, so after theirs the peer is called, and has left if it does not answer.
   */
  takeGoodbye(goodbye: Handshake, side: Side, from: Peer, at: Instant): void {
    const named = this.senderOf(goodbye.ssrc, side, from);
    const sender = named ?? this.at(side, from);
    if (named?.who.tokens.includes(goodbye.token)) {
      this.forget(named);
      this.tellOfLeaving(named);
    } else if (sender?.presence.answers || (named && goodbye.token === 0)) {
      if (!this.hasEnded(goodbye, from)) sender?.presence.doubt(at);
    }
  }

  /** Peers for which `allows` is false are sent away. */
  poll(now: Instant, allows: (host: string) => boolean): void {
    for (const participant of this.participants) {
      const { presence, who } = participant;
      const [wasConnected, allowed] = [presence.connected, allows(who.data.host)];
      presence.poll(now);
      // One that never spoke may have given a false address, which must not be called for ever.
      if (!allowed || (presence.state === 'gone' && !presence.hasSpoken)) this.dismiss(participant);
      else participant.poll(now);
      if (wasConnected && !(allowed && presence.connected))
        this.tellOfLeaving(participant, presence.state !== 'left');
    }
    const absent = this.participants.filter(({ presence }) => !presence.connected);
    for (const participant of absent.slice(0, -REMEMBERED.peers)) this.dismiss(participant);
  }

  /** Forgets the absent, since a new session is about to replace theirs. */
  forgetAbsent(): void {
    for (const participant of this.participants)
      if (!participant.presence.connected) this.forget(participant);
  }

  close(): void {
    for (const participant of this.participants) this.dismiss(participant);
    this.events.changed();
  }

  private renewVisit(participant: Participant): void {
    participant.visit = ++this.visits;
    this.events.changed();
  }

  private dismiss(participant: Participant): void {
    if (participant.presence.state !== 'left') participant.sayGoodbye();
    this.forget(participant);
  }

  private forget(participant: Participant): void {
    participant.close();
    this.participants = this.participants.filter((other) => other !== participant);
    this.ended = this.ended.slice(1 - REMEMBERED.sessions).concat(participant.who);
  }

  private tellOfLeaving({ who }: Participant, unannounced = false): void {
    const { title } = this;
    // A peer that says goodbye was disconnected on purpose.
    this.log.warn(
      `${title}: ${quote(who.name)} ${unannounced ? 'is gone' : 'has left'}.`,
      unannounced ? { level: 'warning', code: 'rtp-peer-gone', subject: title } : 'harmless',
    );
    this.events.changed();
  }
}
