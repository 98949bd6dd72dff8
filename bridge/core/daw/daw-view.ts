import type { InputQuality, Lock } from '../../../plugin/follow/follower.ts';
import type { PluginInstance } from '../../../plugin/follow/plugin/plugin-roster.ts';
import { PluginAndScript } from '../../../plugin/follow/plugin/plugin-and-script.ts';
import type { Timeline } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { DawNeeds } from './daw-port.ts';
import type { Daw } from './daw.ts';

export type ConnectDaw = (changed: (now: Instant) => void) => Daw;

/** Where a DAW's song is, by its script and by any plug-in in it. */
export class DawView {
  readonly daw: Daw;
  /** The user's own, for the script and the plug-in alike. */
  freewheel: number | undefined;
  private readonly joined: PluginAndScript;
  private readonly release: () => void = () => undefined;

  /** `changed` is told whether the news is the script's. */
  constructor(
    connect: ConnectDaw,
    private readonly needs: DawNeeds,
    changed: (now: Instant, byScript: boolean) => void,
  ) {
    const update = (now: Instant, byScript: boolean): void => {
      this.update(now);
      changed(now, byScript);
    };
    const { hostName } = (this.daw = connect((now) => update(now, true)));
    this.joined = new PluginAndScript(this.daw.follower);
    if (!hostName) return;
    const { scriptPort } = needs;
    const claim = new RegExp(hostName); // A copy, so that closing an old view of a DAW leaves a new view's claim in place.
    const leave = scriptPort.use({ pluginReported: (now) => update(now, false) });
    scriptPort.roster.claims.add(claim);
    this.release = () => {
      scriptPort.roster.claims.delete(claim);
      leave();
    };
  }

  get timeline(): Timeline {
    return this.joined.timeline;
  }

  get lock(): Lock {
    return this.joined.lock;
  }

  get plugin(): PluginInstance | null {
    return this.joined.plugin;
  }

  /** Whether the timing is the plug-in's. */
  get exact(): boolean {
    return this.joined.exact;
  }

  quality(now: Instant): InputQuality {
    return this.joined.quality(now);
  }

  poll(now: Instant): void {
    this.daw.poll(now);
    this.needs.scriptPort.roster.poll(now);
    this.update(now);
  }

  close(): void | Promise<void> {
    const closing = this.daw.close();
    this.release();
    return closing;
  }

  private update(now: Instant): void {
    const { daw, needs } = this;
    const plugins = needs.scriptPort.roster.plugins.filter(({ host }) => daw.hostName?.test(host));
    daw.follower.meters.map = needs.settings.tempoFile?.map;
    for (const { follower } of plugins) follower.meters.map = daw.songMap ?? daw.follower.meters.map;
    for (const { follower } of [daw, ...plugins]) follower.freewheel = this.freewheel;
    this.joined.update(plugins, now);
  }
}
