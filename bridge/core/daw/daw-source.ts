import { firstDelay } from '../../../plugin/chase/locate-delays.ts';
import type { InputQuality } from '../../../plugin/follow/follower.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { slideToBeats } from '../../../plugin/time/tempo-map.ts';
import { AT_REST, type SongPoint, type Timeline } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { resolveCommand } from '../sources/resolve-command.ts';
import { adviceFault } from '../sources/source-fault.ts';
import type { Reading, SignalStatus, Source, SourceCommand, SourceContext } from '../sources/source.ts';
import { duration } from '../spec/option-values.ts';
import { option } from '../spec/option.ts';
import type { DawNeeds } from './daw-port.ts';
import { DawView, type ConnectDaw } from './daw-view.ts';
import { PluginAdvisor } from './plugin-advisor.ts';
import { describePlugin, pluginFault } from './plugin-status.ts';

/** A locate shows in a DAW's reports within this time. */
const SHOWS_SECONDS = 0.3;

/** A report's seconds and beats are not read at quite the same moment, so a smaller gap from the ruler is noise. */
const OFF_RULER_SECONDS = 0.03;

export const DAW_SOURCE_OPTIONS = {
  freewheel: option(duration(0, 3600), 'Seconds to run on when the DAW falls silent', '3'),
};

/** A DAW leads. */
export class DawSource implements Source {
  readonly name: string;
  private nudged: { readonly to: Timeline; readonly until: Instant } | null = null;

  private readonly view: DawView;
  private readonly advisor: PluginAdvisor;

  constructor(
    connect: ConnectDaw,
    private readonly context: SourceContext,
    needs: DawNeeds,
    freewheel?: number,
  ) {
    this.advisor = new PluginAdvisor(context, needs);
    this.view = new DawView(connect, needs, (now, byScript) => {
      if (!byScript) this.advise(now);
      context.changed(now);
    });
    this.view.freewheel = freewheel;
    this.name = this.view.daw.name;
  }

  read(): Reading {
    const { timeline, lock, plugin } = this.view;
    const { follower, format, markers, songMap } = this.view.daw;
    const heard = lock !== 'none' || timeline !== AT_REST;
    const fault = plugin ? pluginFault(plugin) : this.view.daw.fault();
    return {
      timeline,
      lock,
      known: {
        position: heard,
        tempo: heard && (this.view.exact || !this.view.daw.tempoUnknown),
        rate: heard,
      },
      format: plugin && !this.scriptTellsFormat ? plugin.follower.format : format,
      markers,
      songMap,
      host: plugin ? describePlugin(plugin) : undefined,
      armed: follower.armed,
      // A plug-in in bypass keeps nothing out while the script reports.
      fault: plugin && fault && !this.view.daw.fault() ? adviceFault(fault.text) : fault,
      advice: this.advisor.advice,
    };
  }

  signal(): SignalStatus {
    const { daw, plugin, exact } = this.view;
    const { freewheel, misjudged } = ((exact && plugin?.follower) || daw.follower).motion;
    return {
      heardAt: Math.max(daw.follower.heardAt, plugin?.follower.heardAt ?? -Infinity),
      freewheel,
      misjudged,
    };
  }

  asLocated(here: SongPoint): SongPoint {
    const { reported } = this.view.daw;
    if (!reported) return here;
    const located = slideToBeats({ ...here, seconds: reported.seconds, beats: reported.beats }, here.beats);
    return Math.abs(located.seconds - here.seconds) > OFF_RULER_SECONDS ? located : here;
  }

  quality(now: Instant): InputQuality {
    return this.view.quality(now);
  }

  takes(): [] | undefined {
    return this.view.daw.fault() ? [] : undefined;
  }

  obey(command: SourceCommand, now: Instant): undefined {
    const { daw, timeline, plugin } = this.view;
    const fault = daw.fault()?.text;
    if (fault)
      throw new InputError(
        plugin ? `The plug-in only listens, so commands need the script. ${fault}` : fault,
      );
    // At rest, a nudge adds to one that has yet to show. In play, it aims at where the song will be when it lands.
    const from = timeline.speed === 0 && this.nudged && now < this.nudged.until ? this.nudged.to : timeline;
    const plain = resolveCommand(command, this.context, from, now + firstDelay(daw.condition));
    const moved = command.type === 'nudge' && plain.type === 'locate' && timeline.speed === 0;
    this.nudged = moved ? { to: { ...timeline, ...plain.position }, until: now + SHOWS_SECONDS } : null;
    if (plain.type === 'shuttle') throw new InputError('A DAW cannot be made to shuttle. Locate instead.');
    // A script may have to stop and start in place of a jump, and the song moves on meanwhile.
    const moving =
      command.type === 'nudge' && plain.type === 'locate' && timeline.speed > 0 && !daw.follower.armed;
    daw.send(moving ? { ...plain, pace: (timeline.speed * timeline.tempo) / 60 } : plain);
  }

  poll(now: Instant): void {
    this.view.poll(now);
    this.advise(now);
  }

  close(): void {
    void this.view.close();
  }

  private get scriptTellsFormat(): boolean {
    return this.view.daw.format.start !== undefined;
  }

  private advise(now: Instant): void {
    const { title, projectRate } = this.view.daw;
    this.advisor.review(
      this.view.plugin,
      now,
      this.scriptTellsFormat ? { host: title, projectRate } : undefined,
    );
  }
}
