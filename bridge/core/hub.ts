import { randomUUID } from 'node:crypto';
import { ALL_KNOWN, type Transport } from '../../plugin/protocol/state.ts';
import { parsePosition } from '../../plugin/time/position.ts';
import { TempoMap } from '../../plugin/time/tempo-map.ts';
import { sameFormat, type TimecodeFormat } from '../../plugin/time/timecode-format.ts';
import { formatTimecode, labelFault } from '../../plugin/time/timecode.ts';
import { AT_REST, mapSegments, positionAt, type Timeline } from '../../plugin/time/timeline.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { Log } from './log.ts';
import { formatOf, type Song } from './song-settings.ts';
import type { Source, SourceContext } from './sources/source.ts';

export type OpenSource = (context: SourceContext) => Source;

/** The transport in force, for the parts that only read it. */
export type TransportFeed = Pick<Hub, 'transport' | 'listen'>;

interface HubNeeds extends Song {
  readonly log: Log;
}

type Listener = (transport: Transport, now: Instant) => void;

/** Far enough apart that no epoch which one leader had foreseen can be mistaken for the next leader's. */
const EPOCHS_BETWEEN_LEADERS = 16;

/** Holds the source, and tells everyone when its transport changes. */
export class Hub {
  transport: Transport;
  source: Source;
  readonly id = randomUUID();
  /** The ids of the bridges that the timeline came through, ending with ours. It is how a ring is found. */
  chain: readonly string[] = [this.id];
  private readonly listeners = new Set<Listener>();
  private startFault: string | null = null;
  private seen: { readonly name: string; readonly timeline: Timeline; readonly epochShift: number } | null =
    null;

  constructor(
    open: OpenSource,
    private readonly needs: HubNeeds,
    readonly lead: () => number,
  ) {
    this.transport = {
      timeline: AT_REST,
      format: formatOf(needs.settings),
      lock: 'none',
      known: ALL_KNOWN,
    };
    this.source = this.open(open);
  }

  /** Returns its undoing. */
  listen(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  replaceSource(open: OpenSource): void {
    this.source.close();
    this.source = this.open(open);
    this.seen = null;
  }

  poll(now: Instant): void {
    this.source.poll(now);
    this.refresh(now);
  }

  refresh(now: Instant): void {
    const { timeline, lock, known = ALL_KNOWN, format: leaders = {}, upstream = [] } = this.source.read();
    const { name } = this.source;
    const { settings } = this.needs;
    const before = this.transport;
    const format = formatOf(settings, leaders);
    const rate = known.rate || settings.rate !== undefined;

    const sameLeader = this.seen?.name === name ? this.seen : null;
    const sameTimeline = sameLeader?.timeline === timeline;
    const sameKnown =
      known.position === before.known.position &&
      known.tempo === before.known.tempo &&
      rate === before.known.rate;
    const sameChain = upstream.join() === this.chain.slice(0, -1).join();
    this.chain = [...upstream, this.id];
    if (sameTimeline && sameKnown && sameChain && lock === before.lock && sameFormat(format, before.format))
      return;

    if (rate) this.checkStart(format);
    const epochShift =
      sameLeader?.epochShift ?? before.timeline.epoch + EPOCHS_BETWEEN_LEADERS - timeline.epoch;
    this.seen = { name, timeline, epochShift };
    this.transport = {
      timeline: mapSegments(timeline, (segment) => ({ ...segment, epoch: segment.epoch + epochShift })),
      format,
      lock,
      known: { ...known, rate },
    };
    for (const listener of this.listeners) listener(this.transport, now);
  }

  /** Our own map of the whole song, or else the leader's. */
  wholeMap(): TempoMap | undefined {
    const { tempoMap } = this.needs;
    return tempoMap.points.length > 1 ? tempoMap : this.source.read().songMap;
  }

  /** With no whole map, positions are worked out from the leader's present tempo and meter. */
  songMap(here: Timeline): TempoMap {
    return this.wholeMap() ?? new TempoMap([here]);
  }

  /** Only now can it be checked, when the rate is the leader's or the default. */
  private checkStart({ start, rate }: TimecodeFormat): void {
    const fault = labelFault(start, rate);
    if (fault === this.startFault) return;
    this.startFault = fault;
    if (fault)
      this.needs.log.warn(
        `The start timecode ${formatTimecode(start, rate)} does not exist: ${fault}. Change it, or give --rate.`,
      );
  }

  private open(open: OpenSource): Source {
    return open({
      id: this.id,
      format: () => this.transport.format,
      resolve: (position, now) =>
        typeof position === 'string'
          ? parsePosition(
              position,
              this.transport.format,
              this.songMap(positionAt(this.transport.timeline, now)),
            )
          : position,
      lead: this.lead,
      changed: (now) => this.refresh(now),
    });
  }
}
