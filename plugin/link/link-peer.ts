import { clamp } from '../arithmetic.ts';
import type { Beats, Instant } from '../time/units.ts';
import { sameEndpoint, type Endpoint } from '../wire/endpoint.ts';
import {
  LINK_TEMPO_RANGE,
  NOT_STARTED,
  decodeLink,
  encodeLink,
  type LinkMessage,
  type LinkState,
  type Presence,
} from './link-codec.ts';
import { LinkMeasurement } from './link-measurement.ts';

/** The network, as a peer uses it. A gateway is our address on one network; without `to`, `send` multicasts there. */
export interface LinkWire {
  now(): Instant;
  gateways(): readonly Endpoint[];
  send(bytes: readonly number[], gateway: Endpoint, to?: Endpoint): void;
}

export const MAX_LINK_PEERS = 64;

const ALIVE_SECONDS = 0.25;
const SECONDS_TO_LIVE = 5;

/** Of two sessions, the one whose clock is further on wins. Within this, the smaller id does. */
const SAME_AGE_SECONDS = 0.5;

/** How long to look for a session: long enough for every running peer to have been heard twice. */
const SEARCH_SECONDS = 0.6;
const MEASURING_SECONDS = 3;
const REMEASURE_SECONDS = 5;

/** A start is put this far before its bar line, or rounding or a small correction would cost the apps a bar. */
const START_MARGIN = { rounding: 0.0001, correction: 0.01 };

interface Neighbour {
  readonly presence: Presence;
  readonly gateway: Endpoint;
  readonly host: string;
  readonly heardAt: Instant;
}

/** One member of a Link session: it finds the others, agrees with them on a clock, and shares their state. */
export class LinkPeer {
  /** A new object at each change. */
  state: LinkState;
  /** Whether it has looked for a session for long enough. */
  settled = false;
  /** Whether anything depends on our tempo yet. Until it does, any other session wins over ours. */
  inUse = false;
  /** Whether nobody has chosen our tempo. Then too any other session wins, even while we play. */
  assumesTempo = false;
  private readonly node: string;
  private readonly neighbours = new Map<string, Neighbour>();
  private readonly rejected = new Map<string, Instant>();
  /** Null while the session runs on our own clock, which was zero at `foundedAt`. */
  private measurement: LinkMeasurement | null = null;
  /** The measurement of another session's clock, which decides whether we join it. */
  private trial: LinkMeasurement | null = null;
  private foundedAt: Instant;
  private readonly beganAt: Instant;
  private pingedAt: Instant = -Infinity;
  private aliveAt: Instant = -Infinity;

  constructor(
    private readonly wire: LinkWire,
    tempo: number,
    random = Math.random,
  ) {
    // The id begins with "~", the last printable character, so that our session loses a tie.
    this.node = `~${String.fromCharCode(...[0, 0, 0, 0, 0, 0, 0].map(() => 33 + Math.floor(94 * random())))}`;
    this.foundedAt = this.beganAt = wire.now();
    this.state = {
      session: this.node,
      timeline: { beatLength: beatLengthOf(tempo), beat: 0, time: 0 },
      startStop: NOT_STARTED,
    };
  }

  get peers(): number {
    return this.membersOf(this.state.session).length;
  }

  get roundTrip(): number {
    return this.measurement?.clock.roundTrip ?? 0;
  }

  beatAt(at: Instant): Beats {
    const { beat, time, beatLength } = this.state.timeline;
    return beat / 1e6 + (this.sessionTime(at) - time) / beatLength;
  }

  /** Makes the session pass through `beat` at `at`, at this tempo. */
  setTimeline(tempo: number, beat: Beats, at: Instant): void {
    const beatLength = beatLengthOf(tempo);
    // Peers take a timeline only if it is pinned to a later beat than theirs.
    const pinned = Math.max(Math.round(beat * 1e6), this.state.timeline.beat + 1);
    const time = Math.round(this.sessionTime(at) + (pinned / 1e6 - beat) * beatLength);
    this.change({ timeline: { beatLength, beat: pinned, time } });
  }

  setPlaying(playing: boolean, at: Instant): void {
    this.setStartStop(playing, this.beatAt(at));
  }

  /** Each app starts on its first bar line from `beat` on, and at once if that has passed. */
  startAt(beat: Beats): void {
    this.setStartStop(true, beat - START_MARGIN.correction);
  }

  receive(bytes: ArrayLike<number>, from: Endpoint, gateway: Endpoint, at: Instant): void {
    const message = decodeLink(bytes);
    if (!message || ('node' in message && message.node === this.node)) return;
    if (message.type === 'bye') this.neighbours.delete(message.node);
    else if (message.type === 'pong') this.takePong(message, at);
    else if (message.type !== 'ping') this.meet(message, from, gateway, at);
    else {
      this.pingedAt = at;
      const time = this.sessionTime((at + this.wire.now()) / 2);
      this.wire.send(
        encodeLink({ type: 'pong', session: this.state.session, time, entries: message.entries }),
        gateway,
        from,
      );
    }
  }

  /** Call every 50 ms or so. */
  poll(now: Instant): void {
    this.neighbours.forEach(({ presence, heardAt }, node) => {
      if (now - heardAt > Math.min(presence.secondsToLive, 2 * SECONDS_TO_LIVE)) this.neighbours.delete(node);
    });
    this.rejected.forEach((until, session) => now > until && this.rejected.delete(session));
    if (this.trial && now - this.trial.beganAt > MEASURING_SECONDS) this.reject(this.trial, now);
    this.settled ||=
      now - this.beganAt > SEARCH_SECONDS && (!this.trial || now - this.beganAt > 2 * MEASURING_SECONDS);
    this.stayYoung(now);
    for (const measurement of [this.measurement, this.trial]) if (measurement) this.ping(measurement);
    if (now >= this.aliveAt) this.announce();
  }

  leave(): void {
    for (const gateway of this.wire.gateways())
      this.wire.send(encodeLink({ type: 'bye', node: this.node }), gateway);
  }

  private setStartStop(playing: boolean, beat: Beats): void {
    const time = Math.max(Math.round(this.sessionTime(this.wire.now())), this.state.startStop.time + 1);
    this.change({ startStop: { playing, beat: Math.floor((beat - START_MARGIN.rounding) * 1e6), time } });
  }

  private sessionTime(at: Instant): number {
    return 1e6 * (this.measurement ? this.measurement.clock.toRemote(at) : at - this.foundedAt);
  }

  /**
   * While we wait alone, keeps our session's clock near zero. Otherwise it would be older than a band's session, win
   * over it, and change the band's tempo. The beat runs on undisturbed.
   */
  private stayYoung(now: Instant): void {
    const age = Math.round(this.sessionTime(now));
    const waitsAlone = (!this.inUse || this.assumesTempo) && this.peers === 0 && now - this.pingedAt > 1;
    const isYoung = Math.abs(age) < (1e6 * SAME_AGE_SECONDS) / 2 && this.state.session === this.youngSession;
    if (!waitsAlone || isYoung) return;
    this.measurement = null;
    this.foundedAt = now;
    const { timeline, startStop } = this.state;
    this.state = {
      session: this.youngSession,
      timeline: { ...timeline, time: timeline.time - age },
      startStop: this.inUse ? { ...startStop, time: 1 } : NOT_STARTED,
    };
  }

  /** Ids settle a tie between two waiting Tickwires: a chosen tempo wins, and then an assumed one that is being played. */
  private get youngSession(): string {
    const rank = !this.assumesTempo ? '|' : this.inUse ? '}' : '~';
    return `~${rank}${this.node.slice(2)}`;
  }

  private membersOf(session: string): Neighbour[] {
    return Array.from(this.neighbours.values()).filter(({ presence }) => presence.session === session);
  }

  private meet(presence: Presence, from: Endpoint, gateway: Endpoint, at: Instant): void {
    const known = this.neighbours.get(presence.node);
    if (!known && this.neighbours.size >= MAX_LINK_PEERS) return;
    // A peer on several networks is kept on one, for as long as it is heard there.
    if (!known || sameEndpoint(known.gateway, gateway) || at - known.heardAt > 1)
      this.neighbours.set(presence.node, { presence, gateway, host: from.host, heardAt: at });
    if (presence.type === 'alive') this.wire.send(this.presence('response', gateway), gateway, from);
    if (presence.session === this.state.session) this.adopt(presence);
    else if (!this.trial && !this.rejected.has(presence.session))
      this.ping((this.trial = new LinkMeasurement(presence.session, at)));
  }

  private adopt({ timeline, startStop, node }: Presence): void {
    const ours = this.state.timeline;
    // Two changes that crossed may be pinned to the same beat, and then neither side would give way.
    const tied =
      timeline.beat === ours.beat && (timeline.beatLength !== ours.beatLength || timeline.time !== ours.time);
    if (timeline.beat > ours.beat || (tied && node < this.node)) this.state = { ...this.state, timeline };
    else if (tied) this.change({ timeline: { ...ours, beat: ours.beat + 1 } });
    if (startStop.time > this.state.startStop.time) this.state = { ...this.state, startStop };
  }

  /** Pings the session's founder if it is there, since the other members only copy its clock. The two ids end alike. */
  private ping(measurement: LinkMeasurement): void {
    const now = this.wire.now();
    const members = this.membersOf(measurement.session).filter(({ heardAt }) => now - heardAt < 1);
    const member =
      members.find(({ presence }) => presence.node.slice(2) === measurement.session.slice(2)) ?? members[0];
    const port = member?.presence.endpoint?.port;
    const ping = member && port ? measurement.ping(now) : null;
    // To the address that it was heard from, so that nobody can aim our pings at a third party.
    if (member && port && ping) this.wire.send(encodeLink(ping), member.gateway, { host: member.host, port });
  }

  private takePong(pong: Extract<LinkMessage, { type: 'pong' }>, at: Instant): void {
    const { trial } = this;
    if (this.measurement?.pong(pong, at) || !trial?.pong(pong, at)) return;
    if (!trial.ready) return this.ping(trial);
    const [first, ...others] = this.membersOf(trial.session).map(({ presence }) => presence);
    const olderBy = trial.clock.toRemote(at) - this.sessionTime(at) / 1e6;
    const wins =
      olderBy > SAME_AGE_SECONDS || (olderBy > -SAME_AGE_SECONDS && trial.session < this.state.session);
    if (!wins || !first) return this.reject(trial, at);
    this.measurement = trial;
    this.trial = null;
    this.settled = true;
    // We gave way only for want of a tempo, which is no reason to stop what we play.
    const playsOn = this.assumesTempo && this.inUse && this.state.startStop.playing;
    this.state = { session: first.session, timeline: first.timeline, startStop: first.startStop };
    for (const other of others) this.adopt(other);
    if (playsOn && !this.state.startStop.playing) this.setPlaying(true, at);
    else this.announce();
  }

  private reject({ session }: LinkMeasurement, now: Instant): void {
    this.rejected.set(session, now + REMEASURE_SECONDS);
    this.trial = null;
  }

  private change(part: Partial<LinkState>): void {
    this.inUse = true;
    this.state = { ...this.state, ...part };
    this.announce();
  }

  private announce(): void {
    this.aliveAt = this.wire.now() + ALIVE_SECONDS;
    for (const gateway of this.wire.gateways()) this.wire.send(this.presence('alive', gateway), gateway);
  }

  private presence(type: Presence['type'], endpoint: Endpoint): number[] {
    return encodeLink({ type, node: this.node, secondsToLive: SECONDS_TO_LIVE, endpoint, ...this.state });
  }
}

const beatLengthOf = (tempo: number): number => Math.round(60e6 / clamp(tempo, ...LINK_TEMPO_RANGE));
