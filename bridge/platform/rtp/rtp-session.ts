import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { quote } from '../../../plugin/input-error.ts';
import { decodeRtp } from '../../../plugin/rtp/packet-codec.ts';
import type { TimedMidi } from '../../../plugin/rtp/rtp-receiver.ts';
import { decodeSession, encodeSession, type Handshake } from '../../../plugin/rtp/session-codec.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Log } from '../../core/log.ts';
import { formatAddress, type RtpAddress } from '../../core/port-address.ts';
import type { Clock, Directory, Peer, Udp } from '../../core/system.ts';
import type { RtpRoute } from '../../core/timing-orders.ts';
import { TokenBucket } from '../../core/token-bucket.ts';
import { isInNetworks, isLoopback } from '../network/addresses.ts';
import { ownAddresses } from '../network/interfaces.ts';
import { Inviter, randomId } from './inviter.ts';
import type { SessionLine, Side } from './participant.ts';
import { PortPair } from './port-pair.ts';
import { Reception } from './reception.ts';
import { Roster } from './roster.ts';

export const RTP_SERVICE = 'apple-midi';
export const RTP_LIMITS = { peers: 16, packetsPerSecond: 4000, invitationsPerSecond: 20 } as const;

const POLL_SECONDS = 0.1;

export interface RtpNeeds {
  readonly platform: Clock & Pick<Udp, 'listenUdp'> & { readonly directory: Directory };
  readonly log: Log;
  readonly settings: { readonly allowRtp?: readonly string[] };
}

export interface SessionEvents {
  /** The session's peers, port or fault have changed. */
  changed(): void;
  message(message: TimedMidi, from: string): void;
}

/** A listener's id outlasts a restart, since a peer heeds a goodbye only from the id that it knows. */
function lastingId(title: string): number {
  // Cloned computers share a name, but not their network cards.
  const cards = [...new Set(ownAddresses().map(({ mac }) => mac))].sort();
  return (
    1 +
    (createHash('sha256')
      .update([hostname(), title, ...cards].join())
      .digest()
      .readUInt32BE() >>>
      2)
  );
}

/** One RTP-MIDI session, all but the sending of its MIDI. It invites one peer for ever, or lets several join. */
export class RtpSession {
  private readonly title: string;
  private readonly line: SessionLine;
  private readonly roster: Roster;
  private readonly role: Inviter | Reception;
  private readonly packets = new TokenBucket(RTP_LIMITS.packetsPerSecond, RTP_LIMITS.packetsPerSecond / 4);
  private readonly invitations = new TokenBucket(RTP_LIMITS.invitationsPerSecond, 4 * RTP_LIMITS.peers);
  private readonly floodWarnings = new TokenBucket(1, 2);
  private readonly ports: PortPair;
  private trouble: string | null = null;
  private closed = false;
  private cancelPoll: () => void;
  private withdraw: (() => void) | undefined;

  constructor(
    private readonly address: RtpAddress,
    private readonly needs: RtpNeeds,
    private readonly events: SessionEvents,
  ) {
    const { platform, log } = needs;
    const { host, port } = address;
    const listens = address.type === 'rtp-listen';
    const title = (this.title = formatAddress(address));
    const line: SessionLine = (this.line = {
      ssrc: listens ? lastingId(title) : randomId(),
      name: [...Buffer.from(`Tickwire ${hostname().split('.')[0] ?? ''}`.slice(0, 60))],
      clock: platform,
      say: (side, message, to) => this.ports[side]?.send(Uint8Array.from(encodeSession(message)), to),
    });
    const roster = (this.roster = new Roster(title, line, log, {
      changed: () => this.report(this.roster.connected.length > 0 ? null : this.trouble),
      message: (message) => events.message(message, title),
    }));
    this.role = listens
      ? new Reception({ line, roster, admits: (from, isNew) => this.admits(from, isNew) })
      : new Inviter({
          line,
          roster,
          find: (found) => platform.directory.find(RTP_SERVICE, address, found),
          report: (trouble) => this.report(trouble),
        });
    const own = listens ? host : isLoopback(host) ? '127.0.0.1' : '0.0.0.0';
    this.ports = new PortPair(own, listens ? port : undefined, platform, {
      datagram: (side, bytes, from, at) =>
        this.packets.take(at) ? this.receive(side, bytes, from, at) : this.warnOfFlood('packets', at),
      changed: () => platform.after(0, () => this.closed || this.portsChanged()),
    });
    this.cancelPoll = platform.after(0, () => this.poll());
  }

  get route(): RtpRoute {
    const waiting =
      this.address.type === 'rtp'
        ? 'It has not answered yet. Check that its session is on, and lets us in.'
        : 'Nobody has joined this session yet.';
    // A listening session shows no send fault: it may send nothing until invited, so the fault would never clear.
    const unsent = this.address.type === 'rtp' ? this.ports.sendFault : null;
    return {
      port: this.ports.port === null ? 0 : this.ports.port + 1,
      ssrc: this.line.ssrc,
      peers: this.roster.connected.map(({ who, visit }) => ({ ...who.data, visit })),
      fault: this.ports.fault ?? this.trouble ?? unsent ?? waiting,
    };
  }

  /** What spoils the timing of the MIDI that arrives, or null. */
  get advice(): string | null {
    const peer = this.roster.connected.find(({ missesStamps }) => missesStamps);
    return peer
      ? `The time stamps of ${quote(peer.who.name)} do not match its packets, so the network's unevenness cannot be removed. Use a cable, or update that device.`
      : null;
  }

  close(): void {
    this.roster.close();
    if (this.role instanceof Inviter) this.role.close();
    this.closed = true;
    this.cancelPoll();
    this.withdraw?.();
    this.ports.close();
  }

  private portsChanged(): void {
    const { type, host, port } = this.address;
    if (type === 'rtp-listen' && this.ports.port !== null && !isLoopback(host))
      this.withdraw ??= this.needs.platform.directory.announce(RTP_SERVICE, 'udp', port);
    this.events.changed();
  }

  private poll(): void {
    const { platform } = this.needs;
    const now = platform.now();
    this.cancelPoll = platform.after(POLL_SECONDS, () => this.poll());
    this.roster.poll(now, (host) => this.allows(host));
    if (this.ports.port !== null) this.role.poll(now);
  }

  private receive(side: Side, bytes: Uint8Array, from: Peer, at: Instant): void {
    const { roster, role } = this;
    const message = decodeSession(bytes) ?? (side === 'data' ? decodeRtp(bytes) : null);
    if (!message) return;
    if ('token' in message) return this.takeHandshake(side, message, from, at);
    const sender = roster.senderOf(message.ssrc, side, from);
    const hasRoom = (): boolean => roster.connected.length < RTP_LIMITS.peers;
    if (sender && (sender.presence.connected || hasRoom())) roster.hear(sender, message, at);
    else if (role instanceof Reception && this.allows(from.host)) role.takeStranger(side, message, from, at);
  }

  private takeHandshake(side: Side, message: Handshake, from: Peer, at: Instant): void {
    const { role, line } = this;
    if (message.type === 'BY') this.roster.takeGoodbye(message, side, from, at);
    else if (message.type !== 'IN') {
      if (role instanceof Inviter) role.takeAnswer(side, message, from, at);
    } else if (!this.invitations.take(at)) this.warnOfFlood('invitations', at);
    else if (role instanceof Reception) role.takeInvitation(side, message, from, at);
    else line.say(side, { type: 'NO', token: message.token, ssrc: line.ssrc, name: line.name }, from);
  }

  private warnOfFlood(what: 'packets' | 'invitations', at: Instant): void {
    if (!this.floodWarnings.take(at)) return;
    this.needs.log.warn(
      `${this.title}: over ${RTP_LIMITS[`${what}PerSecond`]} ${what} a second are arriving, and some were dropped. Find the sender, and make it send less.`,
      { level: 'warning', code: 'limit-rtp-rate', subject: this.title },
    );
  }

  /** Warns of each peer that may not join. */
  private admits(host: string, isNew: boolean): boolean {
    const { title } = this;
    const { log } = this.needs;
    const [allowed, full] = [this.allows(host), isNew && this.roster.connected.length >= RTP_LIMITS.peers];
    if (!allowed)
      log.warn(`${title}: ${host} was turned away. To let it in, add --allow-rtp ${host}.`, {
        level: 'warning',
        code: 'rtp-not-allowed',
        subject: title,
      });
    else if (full)
      log.warn(
        `${title}: ${host} was turned away, since a session takes ${RTP_LIMITS.peers} peers. Give it a session on another port.`,
        { level: 'fault', code: 'limit-rtp-peers', subject: title },
      );
    return allowed && !full;
  }

  private allows(host: string): boolean {
    const { allowRtp = [] } = this.needs.settings;
    return this.address.type === 'rtp' || allowRtp.length === 0 || isInNetworks(allowRtp, host);
  }

  private report(trouble: string | null): void {
    this.trouble = trouble;
    this.events.changed();
  }
}
