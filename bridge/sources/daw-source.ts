import { FIRST_DELAY } from '../../plugin/chase/chaser.ts';
import type { InputQuality } from '../../plugin/follow/follower.ts';
import { InputError } from '../../plugin/input-error.ts';
import type { LeaderCommand } from '../../plugin/protocol/command.ts';
import { AT_REST, type Timeline } from '../../plugin/time/timeline.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { Daw } from '../daw/daw.ts';
import { nudgeAsLocate } from './nudge.ts';
import type { Reading, Source, SourceContext } from './source.ts';

/** A locate shows in a DAW's reports within this time. */
const SHOWS_SECONDS = 0.3;

/** A DAW leads. */
export class DawSource implements Source {
  readonly name: string;
  readonly awaitsBitwig: boolean;
  private nudged: { readonly to: Timeline; readonly until: Instant } | null = null;

  constructor(
    private readonly daw: Daw,
    private readonly context: SourceContext,
  ) {
    this.name = daw.name;
    this.awaitsBitwig = daw.name === 'bitwig';
  }

  read(): Reading {
    const { follower, format, markers, songMap } = this.daw;
    const heard = follower.lock !== 'none' || follower.timeline !== AT_REST;
    return {
      timeline: follower.timeline,
      lock: follower.lock,
      known: { position: heard, tempo: heard, rate: heard },
      format,
      markers,
      songMap,
      fault: this.daw.fault(),
    };
  }

  quality(now: Instant): InputQuality {
    return this.daw.follower.quality(now);
  }

  obey(command: LeaderCommand, now: Instant): undefined {
    const fault = this.daw.fault();
    if (fault) throw new InputError(fault);
    const { timeline } = this.daw.follower;
    // At rest, a nudge adds to one that has yet to show. In play, it aims at where the song will be when it lands.
    const from = timeline.speed === 0 && this.nudged && now < this.nudged.until ? this.nudged.to : timeline;
    const plain = nudgeAsLocate(command, from, this.context.format(), now + FIRST_DELAY);
    const moved = command.type === 'nudge' && plain.type === 'locate' && timeline.speed === 0;
    this.nudged = moved ? { to: { ...timeline, ...plain.position }, until: now + SHOWS_SECONDS } : null;
    if (plain.type === 'shuttle') throw new InputError('A DAW cannot be made to shuttle. Locate instead.');
    this.daw.send(plain);
  }

  poll(now: Instant): void {
    this.daw.follower.meters.map = this.context.services.settings.tempoFile?.map;
    this.daw.poll(now);
  }

  close(): void {
    void this.daw.close();
  }
}
