import type { InputQuality } from '../../../plugin/follow/follower.ts';
import { PluginChoice } from '../../../plugin/follow/plugin/plugin-choice.ts';
import { PLUGIN_FREEWHEEL_SECONDS } from '../../../plugin/follow/plugin/plugin-follower.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { AT_REST } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { DawNeeds } from '../../core/daw/daw-port.ts';
import { PluginAdvisor } from '../../core/daw/plugin-advisor.ts';
import { describePlugin, pluginFault } from '../../core/daw/plugin-status.ts';
import { blockedBy } from '../../core/sources/source-fault.ts';
import type {
  Reading,
  SignalStatus,
  Source,
  SourceCommand,
  SourceContext,
  SourcePlan,
} from '../../core/sources/source.ts';

const ABSENT =
  'No DAW is running the plug-in. Run "tickwire install plugin", and put Tickwire on the master track.';

/** The `plugin` source: a DAW leads through the audio plug-in alone, with no script, so it takes no commands. */
class PluginSource implements Source {
  readonly name = 'plugin';
  private readonly choice = new PluginChoice();
  private readonly advisor: PluginAdvisor;
  private readonly leavePort: () => void;

  constructor(
    context: SourceContext,
    private readonly needs: DawNeeds,
    private readonly freewheel?: number,
  ) {
    this.advisor = new PluginAdvisor(context, needs);
    this.leavePort = needs.scriptPort.use({
      pluginReported: (now) => {
        this.update(now);
        context.changed(now);
      },
    });
  }

  read(): Reading {
    const { timeline, lock, plugin } = this.choice;
    const { roster, fault } = this.needs.scriptPort;
    const heard = timeline !== AT_REST;
    const present =
      plugin && roster.plugins.includes(plugin)
        ? plugin
        : roster.plugins.find((other) => !roster.isClaimed(other));
    return {
      timeline,
      lock,
      known: { position: heard, tempo: heard, rate: heard },
      format: plugin?.follower.format,
      host: present && describePlugin(present),
      fault: present
        ? pluginFault(present)
        : (blockedBy('script-port', fault) ?? blockedBy('source-daw-absent', ABSENT)),
      advice: this.advisor.advice,
    };
  }

  signal(): SignalStatus {
    const {
      heardAt = -Infinity,
      freewheel = PLUGIN_FREEWHEEL_SECONDS,
      misjudged,
    } = this.choice.plugin?.follower.motion ?? {};
    return { heardAt, freewheel, misjudged };
  }

  quality(now: Instant): InputQuality {
    return this.choice.plugin?.follower.quality(now) ?? { jitter: 0, phaseError: 0 };
  }

  obey({ type }: SourceCommand): undefined {
    const { plugin, lock } = this.choice;
    if (!plugin || lock === 'none') throw new InputError(this.read().fault?.text ?? ABSENT);
    const fix = /reaper/i.test(plugin.host)
      ? ', or choose REAPER as the source (--source reaper@…) so that commands reach it'
      : '';
    throw new InputError(
      `${plugin.host} leads through the plug-in, which only listens and cannot be told to ${type}. Do that in ${plugin.host}${fix}.`,
    );
  }

  poll(now: Instant): void {
    this.needs.scriptPort.roster.poll(now);
    this.update(now);
  }

  close(): void {
    this.leavePort();
  }

  private update(now: Instant): void {
    const { scriptPort, settings, log } = this.needs;
    const plugins = scriptPort.roster.plugins.filter((plugin) => !scriptPort.roster.isClaimed(plugin));
    const before = this.choice.plugin;
    for (const { follower } of plugins) {
      follower.meters.map = settings.tempoFile?.map;
      follower.freewheel = this.freewheel;
    }
    this.choice.update(plugins, now);
    const { plugin, lock } = this.choice;
    this.advisor.review(lock === 'none' ? null : plugin, now);
    if (plugin && before && plugin.process !== before.process)
      log.info(`${describePlugin(plugin)} leads now.`);
  }
}

export const pluginPlan = (freewheel?: number): SourcePlan<DawNeeds> => ({
  open: (context, needs) => new PluginSource(context, needs, freewheel),
});
