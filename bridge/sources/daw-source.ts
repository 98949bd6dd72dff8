import type { InputQuality } from '../../plugin/follow/follower.ts';
import { InputError } from '../../plugin/input-error.ts';
import type { LeaderCommand } from '../../plugin/protocol/command.ts';
import { AT_REST } from '../../plugin/time/timeline.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { Daw } from '../daw/daw.ts';
import { nudgeAsLocate } from './nudge.ts';
import type { Reading, Source, SourceContext } from './source.ts';

/** A DAW leads. */
export class DawSource implements Source {
  readonly name: string;

  readonly awaitsBitwig: boolean;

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
    const plain = nudgeAsLocate(command, this.daw.follower.timeline, this.context.format(), now);
    if (plain.type === 'shuttle') throw new InputError('A DAW cannot be made to shuttle. Locate instead.');
    this.daw.send(plain);
  }

  poll(now: Instant): void {
    this.daw.poll(now);
  }

  close(): void {
    void this.daw.close();
  }
}
