import { randomUUID } from 'node:crypto';
import { InputError } from '../../plugin/input-error.ts';
import type { LeadCommand } from '../../plugin/protocol/command.ts';
import { ALL_KNOWN, stateAt, type Transport } from '../../plugin/protocol/state.ts';
import { PassedMeters } from '../../plugin/time/passed-meters.ts';
import { parsePosition, type Position } from '../../plugin/time/position.ts';
import { framesToSeconds } from '../../plugin/time/rate.ts';
import { Splice } from '../../plugin/time/splice.ts';
import type { TempoMap } from '../../plugin/time/tempo-map.ts';
import { sameFormat, type TimecodeFormat } from '../../plugin/time/timecode-format.ts';
import { formatTimecode, labelFault } from '../../plugin/time/timecode.ts';
import {
  AT_REST,
  isUnderWay,
  positionAt,
  segmentAt,
  stoppedAt,
  type Timeline,
} from '../../plugin/time/timeline.ts';
import type { Instant } from '../../plugin/time/units.ts';
import { givesTempo } from './assumed-tempo.ts';
import type { CandidatePlan } from './leader/candidate-plans.ts';
import type { Candidate, OpenCandidate } from './leader/candidate.ts';
import { EventLog } from './leader/event-log.ts';
import {
  NOTHING_INHERITED,
  inherit,
  inheritedFormat,
  inheritedTimeline,
  mapThrough,
} from './leader/inheritance.ts';
import { JumpWatch } from './leader/jump-watch.ts';
import { Leadership } from './leader/leadership.ts';
import type { Succession } from './leader/succession.ts';
import type { Log } from './log.ts';
import { formatOf, hasTempo, type Song } from './song-settings.ts';
import type { Source } from './sources/source.ts';
import type { Clock, WallClock } from './system.ts';

/** The transport in force, for the parts that only read it. */
export type TransportFeed = Pick<Hub, 'transport' | 'listen'>;

export interface HubNeeds extends Song {
  readonly platform: Clock & WallClock;
  readonly log: Log;
  /** How long before a start the outputs need to hear of it. */
  readonly startLookAhead: () => number;
}

/** Who may lead, with each source bound to what it needs. */
export interface Lineup {
  readonly plans: readonly CandidatePlan<undefined>[];
  /** The DAWs that are outputs. */
  readonly chased: readonly string[];
  readonly autoReturn: boolean;
}

type Listener = (transport: Transport, now: Instant) => void;

/** Two leaders agree when they are no more than this many frames apart. */
const AGREEMENT_FRAMES = 1.5;

/** Makes one transport of whichever source leads, and tells everyone when it changes. */
export class Hub {
  transport: Transport;
  readonly id = randomUUID();
  /** The ids of the bridges that the timeline came through, ending with ours. It is how a ring is found. */
  chain: readonly string[] = [this.id];
  /** Why the start timecode does not exist at the rate in force, with the fix. */
  startFault: string | null = null;
  readonly events: EventLog;
  readonly leadership: Leadership;
  private readonly listeners = new Set<Listener>();
  private readonly splice = new Splice();
  private readonly jumps = new JumpWatch();
  private readonly meters = new PassedMeters();
  private held: { changed: boolean } | null = null;
  private inheritance = NOTHING_INHERITED;
  private inheritedTempoAssumed = false;
  private seen: { readonly given: Timeline; readonly timeline: Timeline; readonly leader: Candidate } | null =
    null;

  constructor(
    { plans, autoReturn }: Lineup,
    private readonly needs: HubNeeds,
  ) {
    const { platform, log, settings } = needs;
    this.transport = { timeline: AT_REST, format: formatOf(settings), lock: 'none', known: ALL_KNOWN };
    this.events = new EventLog(() => stateAt(this.transport, platform.now()).timecode, platform, log);
    this.leadership = new Leadership(
      this.withContext(plans),
      { events: this.events, log, handOver: (from, succession, now) => this.handOver(from, succession, now) },
      platform.now(),
    );
    this.leadership.autoReturn = autoReturn;
  }

  /** The source that leads. Do not keep it: an edit may close it. */
  get source(): Source {
    return this.leadership.leader.source;
  }

  /** Whether the bridge leads only because no DAW does. */
  get standsIn(): boolean {
    return this.leadership.leader.role.standsIn;
  }

  /** How long before a start the outputs need to hear of it. */
  lookAhead(): number {
    return this.needs.startLookAhead();
  }

  /** Returns a function that removes the listener. */
  listen(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  setLineup({ plans, chased, autoReturn }: Lineup, now: Instant): void {
    this.leadership.replace(this.withContext(plans), chased, now);
    this.leadership.autoReturn = autoReturn;
  }

  /** `nudges` has the source's first, and then each backup's, in seconds. */
  setNudges(nudges: readonly number[], now: Instant): void {
    for (const candidate of this.leadership.candidates)
      candidate.setNudge(nudges[candidate.role.rank] ?? 0, now);
    this.refresh(now);
  }

  /** The leader's place among the source and the backups. One that an edit has removed has none. */
  leadersRank(): number {
    const { leader, candidates } = this.leadership;
    if (candidates.includes(leader)) return leader.role.rank;
    throw new InputError(
      `${leader.title} is being replaced, so it cannot be nudged. Wait for the new source.`,
    );
  }

  obey(command: LeadCommand, now: Instant): void {
    this.refresh(now);
    if (command.type === 'clear-alarm') this.events.alarm = null;
    else this.leadership.obey(command, now);
    this.refresh(now);
  }

  poll(now: Instant): void {
    for (const candidate of this.leadership.all) candidate.poll(now);
    this.refresh(now, true);
  }

  /** The leader is chosen first, so that outputs never hear of the stop that ends a lost leader's freewheel. */
  refresh(now: Instant, polled = false): void {
    this.leadership.review(now, isUnderWay(this.transport.timeline, now), polled);
    const changed = this.update(now);
    this.meters.note(segmentAt(this.transport.timeline, now).meter);
    const jump = this.jumps.check(this.transport.timeline, now);
    if (jump !== null)
      this.events.add(
        'jumped',
        `The song jumped ${Math.abs(jump).toFixed(2)} s ${jump > 0 ? 'forward' : 'back'}.`,
      );
    if (changed && this.held) this.held.changed = true;
    else if (changed) for (const listener of this.listeners) listener(this.transport, now);
  }

  /** Listeners hear only where many commands end up, and not each step. */
  inOneStep(work: () => void): void {
    if (this.held) return work();
    const held = { changed: false };
    this.held = held;
    try {
      work();
    } finally {
      this.held = null;
      if (held.changed)
        for (const listener of this.listeners) listener(this.transport, this.needs.platform.now());
    }
  }

  close(): void {
    this.leadership.close(this.needs.platform.now());
  }

  /** Our own map of the whole song, or else the leader's, or else the one that a timecode backup has inherited. */
  wholeMap(): TempoMap | undefined {
    const { tempoMap, settings } = this.needs;
    if (tempoMap.points.length > 1) return tempoMap;
    const inherited = hasTempo(settings) ? undefined : this.inheritance.map;
    return this.leadership.leader.songMap ?? (inherited?.points[1] && inherited);
  }

  /** Where a locate or a loop lands. With no whole map, it has the leader's present tempo, and its meters so far. */
  songMap(here: Timeline): TempoMap {
    return this.wholeMap() ?? this.meters.mapThrough(this.source.asLocated?.(here) ?? here);
  }

  /** Where playing on from `here` leads. Its seconds differ from `songMap`'s after a change of tempo in mid-play. */
  mapAhead(here: Timeline): TempoMap {
    return this.wholeMap() ?? this.meters.mapThrough(here);
  }

  /** Reads a typed position by the format and the meters in force. */
  resolve(position: Position | string, now: Instant): Position {
    const { format, timeline } = this.transport;
    return typeof position === 'string'
      ? parsePosition(position, format, this.songMap(positionAt(timeline, now)))
      : position;
  }

  /** A source is read before `transport` is renewed, and must already count from a start that was just set. */
  private formatNow(): TimecodeFormat {
    // The first sources are read while the leadership is still being made.
    const told = (this.leadership as Leadership | undefined)?.leader.reading.format;
    return formatOf(this.needs.settings, inheritedFormat(this.inheritance, told));
  }

  /** The start timecode is checked here because the frame rate may come from the leader. */
  private checkStart({ start, rate }: TimecodeFormat, rateIsKnown: boolean): void {
    const why = rateIsKnown ? labelFault(start, rate) : null;
    const fault =
      why &&
      `The start timecode ${formatTimecode(start, rate)} does not exist: ${why}. Change it, or set the frame rate (--rate).`;
    if (fault && fault !== this.startFault) this.needs.log.warn(fault, 'listed');
    this.startFault = fault;
  }

  /** Returns whether the transport changed. */
  private update(now: Instant): boolean {
    const { leader } = this.leadership;
    const { timeline: given, lock, known = ALL_KNOWN, upstream = [] } = leader.reading;
    const { settings } = this.needs;
    const { transport: before, seen } = this;
    const format = this.formatNow();
    const rate = known.rate || settings.rate !== undefined;
    this.checkStart(format, rate);

    const tempoAssumed = !known.tempo || this.assumesTempo(leader);
    const sameTimeline = seen?.leader === leader && seen.given === given;
    const sameKnown =
      known.position === before.known.position &&
      known.tempo === before.known.tempo &&
      tempoAssumed === (before.tempoAssumed ?? false) &&
      rate === before.known.rate;
    const sameOrigin =
      upstream.join() === this.chain.slice(0, -1).join() && before.leader === leader.role.spec;
    if (sameTimeline && sameKnown && sameOrigin && lock === before.lock && sameFormat(format, before.format))
      return false;

    const inheritance = hasTempo(settings) ? NOTHING_INHERITED : this.inheritance;
    // Until a leader tells its position, gear stays where it is.
    const { seconds, beats, meter } = positionAt(before.timeline, now);
    const timeline = sameTimeline
      ? seen.timeline
      : known.position
        ? inheritedTimeline(inheritance, given, now)
        : { ...given, seconds, beats, meter };
    this.seen = { leader, given, timeline };
    this.chain = [...upstream, this.id];
    this.transport = {
      timeline: this.splice.follow(leader, timeline, now, framesToSeconds(AGREEMENT_FRAMES, format.rate)),
      format,
      lock,
      known: { ...known, rate },
      ...(tempoAssumed && { tempoAssumed }),
      leader: leader.role.spec,
    };
    return true;
  }

  /** Timecode has no tempo but the one that the user gave, or that it has inherited from the last leader. */
  private assumesTempo({ source, reading }: Candidate): boolean {
    const { settings } = this.needs;
    if (source.unit !== 'seconds') return reading.tempoAssumed ?? false;
    if (hasTempo(settings)) return !givesTempo(settings);
    return !this.inheritance.map || this.inheritedTempoAssumed;
  }

  private handOver(from: Candidate, succession: Succession, now: Instant): void {
    const { timeline, known, tempoAssumed = false } = this.transport;
    const { to, reason } = succession;
    // A stand-in takes over at rest, where the DAW left off.
    const handed = reason === 'group' ? stoppedAt(timeline, now) : timeline;
    // The tempo of a leader that has gone holds only for a song that plays on.
    const stale = !from.present && !isUnderWay(handed, now);
    if (known.position && !from.reading.untouched) to.source.takeOver?.(handed, now, tempoAssumed || stale);
    this.inheritedTempoAssumed = tempoAssumed;
    const inherited = this.inheritance.map?.points[1] && this.inheritance.map;
    const map =
      from.songMap ??
      inherited ??
      (known.position && known.tempo ? mapThrough(positionAt(timeline, now)) : undefined);
    const format = inheritedFormat(this.inheritance, from.reading.format);
    this.inheritance = inherit(succession, { timeline, format, map }, now);
  }

  private withContext(plans: Lineup['plans']): OpenCandidate[] {
    const shared = {
      id: this.id,
      format: () => this.formatNow(),
      resolve: (position: Position | string, now: Instant) => this.resolve(position, now),
      lookAhead: () => this.lookAhead(),
      changed: (now: Instant) => this.refresh(now),
    };
    return plans.map((plan) => ({ ...plan, open: (own) => plan.open({ ...shared, ...own }, undefined) }));
  }
}
