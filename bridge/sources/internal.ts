import type { LeaderCommand } from '../../plugin/protocol/command.ts';
import { InternalTransport } from '../../plugin/time/internal-transport.ts';
import type { TempoMap } from '../../plugin/time/tempo-map.ts';
import type { Instant } from '../../plugin/time/units.ts';
import { defineKind } from '../spec/spec.ts';
import { nudgeAsLocate } from './nudge.ts';
import type { Reading, Source, SourceContext, SourcePlan } from './source.ts';

/** The bridge leads. */
export class InternalSource implements Source {
  readonly name = 'internal';
  readonly schedules = true;
  private readonly transport: InternalTransport;
  private map: TempoMap;

  constructor(private readonly context: SourceContext) {
    this.map = context.services.tempoMap;
    this.transport = new InternalTransport(this.map);
  }

  read(): Reading {
    return { timeline: this.transport.timeline, lock: 'locked' };
  }

  obey(command: LeaderCommand, now: Instant): undefined {
    const { transport, context } = this;
    // The lead counts from the present: however long the command took to get here, the downbeat is on time.
    const lead = Math.max(0, context.services.platform.now() - now) + context.lead();
    transport.obey(nudgeAsLocate(command, transport.timeline, context.format(), now), now, lead);
  }

  poll(now: Instant): void {
    const { tempoMap } = this.context.services;
    if (tempoMap !== this.map) this.transport.useMap((this.map = tempoMap), now);
    this.transport.poll(now);
  }

  close(): void {
    // It holds nothing.
  }
}

export const internalSource = defineKind({
  example: 'internal',
  port: null,
  options: {},
  build: (): SourcePlan => (context) => new InternalSource(context),
});
