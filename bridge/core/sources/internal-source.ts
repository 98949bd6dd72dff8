import { InternalTransport } from '../../../plugin/time/internal-transport.ts';
import { TempoMap, atOneTempo } from '../../../plugin/time/tempo-map.ts';
import { isUnderWay, positionAt, type Timeline } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { givesTempo } from '../assumed-tempo.ts';
import { givenTempoMap, type Song } from '../song-settings.ts';
import { defineKind } from '../spec/spec.ts';
import type { Clock } from '../system.ts';
import { resolveCommand } from './resolve-command.ts';
import type { Reading, Source, SourceCommand, SourceContext, SourcePlan } from './source.ts';

export interface InternalNeeds extends Song {
  readonly platform: Clock;
}

/** Zero when none is given, and undefined under a tempo map from a file. */
const givenTempoOf = ({ settings }: Song): number | undefined =>
  settings.tempoFile ? undefined : (settings.tempo ?? 0);

/** The bridge leads. */
export class InternalSource implements Source {
  readonly name = 'internal';
  readonly schedules = true;
  readonly asLocated = atOneTempo;
  private readonly transport: InternalTransport;
  private map: TempoMap;
  private givenTempo: number | undefined;
  private tempoAssumed: boolean;
  private untouched = true;

  constructor(
    private readonly context: SourceContext,
    private readonly needs: InternalNeeds,
  ) {
    this.map = needs.tempoMap;
    this.givenTempo = givenTempoOf(needs);
    this.tempoAssumed = !givesTempo(needs.settings);
    this.transport = new InternalTransport(this.map);
  }

  read(): Reading {
    const { untouched, tempoAssumed } = this;
    return { timeline: this.transport.timeline, lock: 'locked', untouched, tempoAssumed };
  }

  takeOver(timeline: Timeline, now: Instant, tempoAssumed = this.tempoAssumed): void {
    this.poll(now);
    this.untouched = false;
    const takesTempo = isUnderWay(timeline, now) || !givenTempoMap(this.needs.settings);
    // A map with changes in it is kept, whatever the last leader's tempo was.
    if (takesTempo && this.map.points.length === 1) this.tempoAssumed = tempoAssumed;
    this.transport.adopt(timeline, now, takesTempo);
  }

  obey(command: SourceCommand, now: Instant): undefined {
    const { transport, context } = this;
    this.untouched = false;
    // The look-ahead counts from the present: however long the command took to get here, the downbeat is on time.
    const lookAhead = Math.max(0, this.needs.platform.now() - now) + context.lookAhead();
    transport.obey(resolveCommand(command, context, transport.timeline, now), now, lookAhead);
    if (command.type === 'tempo') this.tempoAssumed = false;
  }

  poll(now: Instant): void {
    const { tempoMap } = this.needs;
    if (tempoMap !== this.map) this.useMap(tempoMap, now);
    this.transport.poll(now);
  }

  close(): void {
    // It holds nothing.
  }

  /** A new meter alone leaves a tempo that was set by hand as it is. */
  private useMap(map: TempoMap, now: Instant): void {
    const { transport, givenTempo: before } = this;
    [this.map, this.givenTempo] = [map, givenTempoOf(this.needs)];
    const { tempo } = positionAt(transport.timeline, now);
    const keepsTempo = before !== undefined && before === this.givenTempo;
    if (!keepsTempo) this.tempoAssumed = !givesTempo(this.needs.settings);
    transport.useMap(keepsTempo ? new TempoMap([{ ...map.points[0], tempo }]) : map, now);
  }
}

export const INTERNAL_PLAN: SourcePlan<InternalNeeds> = {
  open: (context, needs) => new InternalSource(context, needs),
};

export const internalSource = defineKind({
  title: 'Tickwire itself',
  example: 'internal',
  port: null,
  options: {},
  build: () => INTERNAL_PLAN,
});
