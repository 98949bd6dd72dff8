import type { RtpPacket } from '../../../plugin/rtp/packet-codec.ts';
import type { Handshake, SessionMessage } from '../../../plugin/rtp/session-codec.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { sameEndpoint } from '../../../plugin/wire/endpoint.ts';
import type { Peer } from '../../core/system.ts';
import { TokenBucket } from '../../core/token-bucket.ts';
import { exchangeFrom, identityOf, type SessionLine, type Side } from './participant.ts';
import type { Roster } from './roster.ts';

/** The most peers that are kept in mind while they are half joined, and the most strangers. */
const REMEMBERED = 64;

/** An invitation on the data port must follow the one on the control port within this time. */
const HALF_JOINED_SECONDS = 15;

/** Invitations that come again this soon after the peer joined are copies. Later ones mean that it has started again. */
const COPY_SECONDS = 1;

/** A stranger is told goodbye this often, and all strangers together at this rate. */
const GOODBYES = { seconds: 1.8, perSecond: 16 };

/** A stranger has `toInvite` seconds to heed a goodbye. What it sends within `inFlight` left before that reached it. */
const HEED_SECONDS = { inFlight: 0.1, toInvite: 0.9 };

export interface ReceptionNeeds {
  readonly line: SessionLine;
  readonly roster: Pick<Roster, 'at' | 'join' | 'hasEnded'>;
  /** Whether a peer from this host may join. `isNew` is false if it only replaces its own session. */
  readonly admits: (host: string, isNew: boolean) => boolean;
}

interface Stranger {
  readonly control: Peer;
  readonly toldAt: Instant;
  /** Whether it seems to keep its session in spite of the goodbye. */
  persists: boolean;
  /** The time that we put in a clock exchange, which its answer must repeat. */
  challenge?: string;
}

const dataOf = ({ host, port }: Peer): Peer => ({ host, port: port + 1 });

const controlOf = (side: Side, { host, port }: Peer): Peer => ({
  host,
  port: port - Number(side === 'data'),
});

function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  map.delete(key);
  map.set(key, value);
  for (const oldest of map.keys()) if (map.size > REMEMBERED) map.delete(oldest);
}

/** Answers those who come to a listening session: peers that invite us, and strangers that think they have joined. */
export class Reception {
  /** Those who have joined on the control port alone, by host and id. */
  private readonly halfJoined = new Map<
    string,
    { readonly control: Peer; readonly token: number; readonly at: Instant }
  >();
  /** By their control port. */
  private readonly strangers = new Map<string, Stranger>();
  private readonly goodbyes = new TokenBucket(GOODBYES.perSecond, GOODBYES.perSecond);

  constructor(private readonly needs: ReceptionNeeds) {}

  takeInvitation(side: Side, invitation: Handshake, from: Peer, at: Instant): void {
    const { line, roster, admits } = this.needs;
    const { ssrc, token } = invitation;
    const answer = (type: 'OK' | 'NO'): void =>
      line.say(side, { type, token, ssrc: line.ssrc, name: line.name }, from);
    const key = `${from.host} ${ssrc}`;
    const half = this.halfJoined.get(key);
    const begun = half && at - half.at < HALF_JOINED_SECONDS ? half : undefined;
    // A peer that has been restarted comes back from the same port.
    const former = roster.at(side, from);
    const repeats = former?.who.ssrc === ssrc && former.who.tokens.includes(token);
    if (repeats && (at - former.joinedAt < COPY_SECONDS || (side === 'data' && !begun))) return answer('OK');
    // An invitation from an earlier session gets no answer, since the peer could take either for the present one.
    if (former && !repeats && (roster.hasEnded(invitation, from) || (side === 'data' && !begun))) return;
    if (!admits(from.host, !former) || (side === 'data' && !begun)) return answer('NO');
    answer('OK');
    if (side === 'control') return remember(this.halfJoined, key, { control: from, token, at });
    this.halfJoined.delete(key);
    if (begun) roster.join(identityOf(invitation, begun.token, begun.control, from));
  }

  /**
   * Takes MIDI or an exchange from one that is not in the session, as after our own restart. It is told goodbye, so that
   * it invites us again. If it sends on instead, it is let in once it has answered a clock exchange.
   */
  takeStranger(side: Side, message: SessionMessage | RtpPacket, from: Peer, at: Instant): void {
    const { line, roster, admits } = this.needs;
    const control = controlOf(side, from);
    if (control.port < 1 || control.port >= 0xffff || this.isKnown(control, at)) return;
    const key = `${control.host} ${control.port}`;
    const stranger = this.strangers.get(key);
    const times = 'times' in message ? message.times : [];
    const since = at - (stranger?.toldAt ?? -Infinity);
    if (times.length === 2 && times[0]?.join() === stranger?.challenge) {
      this.strangers.delete(key);
      if (admits(from.host, true))
        roster.join({ ssrc: message.ssrc, tokens: [], name: from.host, control, data: dataOf(control) });
    } else if (stranger && since < GOODBYES.seconds) {
      stranger.persists ||= since > HEED_SECONDS.inFlight;
    } else if (this.goodbyes.take(at)) {
      // One that only listens sends nothing but an exchange now and then, so there is no waiting for its next.
      remember(this.strangers, key, { control, toldAt: at, persists: times.length === 1 });
      line.say('control', { type: 'BY', token: 0, ssrc: line.ssrc, name: [] }, control);
    }
  }

  poll(now: Instant): void {
    const { line } = this.needs;
    for (const [key, stranger] of this.strangers) {
      if (this.isKnown(stranger.control, now)) this.strangers.delete(key);
      else if (stranger.persists && !stranger.challenge && now - stranger.toldAt >= HEED_SECONDS.toInvite) {
        const exchange = exchangeFrom(line);
        stranger.challenge = exchange.times[0]?.join();
        line.say('data', exchange, dataOf(stranger.control));
      }
    }
  }

  /** Whether these ports have joined, or are joining. A goodbye to a late packet from them would end the new session. */
  private isKnown(control: Peer, now: Instant): boolean {
    const { roster } = this.needs;
    const joins = [...this.halfJoined.values()].some(
      (half) => sameEndpoint(half.control, control) && now - half.at < GOODBYES.seconds,
    );
    return joins || (roster.at('control', control) ?? roster.at('data', dataOf(control))) !== undefined;
  }
}
