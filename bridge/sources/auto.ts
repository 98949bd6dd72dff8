import type { InputQuality } from '../../plugin/follow/follower.ts';
import type { LeaderCommand } from '../../plugin/protocol/command.ts';
import { positionNear } from '../../plugin/time/position.ts';
import type { Instant } from '../../plugin/time/units.ts';
import { chasedDaws } from '../outputs/table.ts';
import { defineKind } from '../spec/spec.ts';
import { openBitwig } from './bitwig.ts';
import { InternalSource } from './internal.ts';
import type { Reading, Source, SourceContext, SourcePlan } from './source.ts';

/** Bitwig while its script reports, and otherwise the bridge. */
class AutoSource implements Source {
  readonly awaitsBitwig = true;
  private readonly bitwig: Source;
  private readonly internal: Source;
  private leader: Source;
  /** Kept when Bitwig leaves, so that outputs do not change their rate. */
  private format: Reading['format'];

  constructor(context: SourceContext) {
    this.leader = this.internal = new InternalSource(context);
    this.bitwig = openBitwig({
      ...context,
      changed: (now) => {
        this.choose(now);
        context.changed(now);
      },
    });
  }

  get name(): string {
    return this.leader.name;
  }

  get schedules(): boolean | undefined {
    return this.leader.schedules;
  }

  read(): Reading {
    return { format: this.format, ...this.leader.read() };
  }

  quality(now: Instant): InputQuality {
    return this.leader.quality?.(now) ?? { jitter: 0, phaseError: 0 };
  }

  obey(command: LeaderCommand, now: Instant): undefined {
    void this.leader.obey(command, now);
  }

  poll(now: Instant): void {
    this.bitwig.poll(now);
    this.internal.poll(now);
    this.choose(now);
  }

  close(): void {
    this.bitwig.close();
  }

  private choose(now: Instant): void {
    const { lock, timeline, format } = this.bitwig.read();
    const leader = lock === 'none' ? this.internal : this.bitwig;
    if (leader === this.leader) return;
    this.leader = leader;
    this.format = format;
    // The bridge takes over at rest, where Bitwig left off.
    void this.internal.obey({ type: 'stop' }, now);
    void this.internal.obey({ type: 'locate', position: positionNear(timeline, 0) }, now);
  }
}

export const autoSource = defineKind({
  example: 'auto',
  port: null,
  options: {},
  build: (): SourcePlan => (context) =>
    // When Bitwig is to chase, it cannot be the one that takes over.
    chasedDaws(context.services.settings).includes('bitwig')
      ? new InternalSource(context)
      : new AutoSource(context),
});
