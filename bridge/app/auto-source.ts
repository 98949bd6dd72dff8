import type { InputQuality } from '../../plugin/follow/follower.ts';
import { positionNear } from '../../plugin/time/position.ts';
import { isUnderWay } from '../../plugin/time/timeline.ts';
import type { Instant } from '../../plugin/time/units.ts';
import { bitwigSource } from '../connectors/bitwig/bitwig.ts';
import { PluginSource } from '../connectors/plugin/plugin-source.ts';
import type { DawNeeds } from '../core/daw/daw-port.ts';
import type { Routing } from '../core/routing.ts';
import { InternalSource, type InternalNeeds } from '../core/sources/internal-source.ts';
import type { Reading, Source, SourceCommand, SourceContext, SourcePlan } from '../core/sources/source.ts';
import { buildSpec, defineKind } from '../core/spec/spec.ts';

export type AutoNeeds = DawNeeds & InternalNeeds & { readonly settings: Routing };

/** Whichever DAW reports, by Bitwig's script or by the plug-in; and otherwise the bridge, if it is to stand in. */
class AutoSource implements Source {
  readonly daw?: string;
  private readonly daws: readonly Source[];
  private readonly internal: Source | null;
  private leader: Source;
  private playing: readonly Source[] = [];
  /** Kept when a DAW leaves, so that outputs do not change their rate. */
  private format: Reading['format'];

  constructor(context: SourceContext, needs: AutoNeeds, standsIn: boolean) {
    const inner = {
      ...context,
      changed: (now: Instant) => {
        this.choose(now);
        context.changed(now);
      },
    };
    // When Bitwig is to chase, it cannot be the one that takes over.
    this.daw = needs.settings.outputs.some((spec) => /^\s*bitwig\b/i.test(spec)) ? undefined : 'bitwig';
    const plugin = new PluginSource(inner, needs);
    this.daws = this.daw
      ? [buildSpec('bitwig', { bitwig: bitwigSource }).open(inner, needs), plugin]
      : [plugin];
    this.internal = standsIn ? new InternalSource(context, needs) : null;
    this.leader = this.internal ?? plugin;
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

  obey(command: SourceCommand, now: Instant): undefined {
    void this.leader.obey(command, now);
  }

  poll(now: Instant): void {
    for (const daw of this.daws) daw.poll(now);
    this.internal?.poll(now);
    this.choose(now);
  }

  close(): void {
    for (const daw of this.daws) daw.close();
  }

  private choose(now: Instant): void {
    const { leader, internal } = this;
    const present = this.daws.filter((daw) => daw.read().lock !== 'none');
    const playing = present.filter((daw) => isUnderWay(daw.read().timeline, now));
    const starter = playing.includes(leader) ? undefined : playing.find((daw) => !this.playing.includes(daw));
    this.playing = playing;
    this.leader = starter ?? (present.includes(leader) ? leader : (present[0] ?? internal ?? leader));
    if (this.leader === leader || !internal) return;
    const { timeline, format } = leader.read();
    this.format = format;
    // The bridge takes over at rest, where the DAW left off.
    void internal.obey({ type: 'stop' }, now);
    void internal.obey({ type: 'locate', position: positionNear(timeline, 0) }, now);
  }
}

export const autoSource = defineKind({
  example: 'auto',
  port: null,
  options: {},
  build: (): SourcePlan<AutoNeeds> => ({ open: (context, needs) => new AutoSource(context, needs, true) }),
});

export const pluginSource = defineKind({
  example: 'plugin',
  port: null,
  options: {},
  build: (): SourcePlan<AutoNeeds> => ({ open: (context, needs) => new AutoSource(context, needs, false) }),
});
