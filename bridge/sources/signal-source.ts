import type { FollowOptions, InputQuality, SignalFollower } from '../../plugin/follow/follower.ts';
import { InputError } from '../../plugin/input-error.ts';
import type { LeaderCommand } from '../../plugin/protocol/command.ts';
import { parseOffset } from '../../plugin/time/offset.ts';
import { framesToSeconds } from '../../plugin/time/rate.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { MidiTap } from '../ports/midi-inputs.ts';
import { duration, oneOf } from '../spec/option-values.ts';
import type { Options } from '../spec/spec.ts';
import type { Reading, Source, SourceContext } from './source.ts';

/** What every source that follows a signal takes. */
export const SIGNAL_OPTIONS = {
  freewheel: duration(0, 3600),
  offset: parseOffset,
  lock: oneOf('frame', 'phase', 'trigger'),
  relock: oneOf('fast', 'slow'),
};

const ADVICE_SECONDS = 2;

/** Adds the bridge's own settings, as they are at each moment. */
export function followOptions(
  options: Options<typeof SIGNAL_OPTIONS>,
  { services, format }: SourceContext,
): FollowOptions {
  return {
    ...options,
    patient: true,
    rateFor: (named) => services.settings.rate ?? named,
    get start() {
      return format().start;
    },
    get map() {
      const { tempo, tempoFile } = services.settings;
      return tempo === undefined && !tempoFile ? undefined : services.tempoMap;
    },
  };
}

/** A signal leads. It flows one way, so the only commands are those about how we follow it. */
export class SignalSource implements Source {
  private advised: string | null = null;
  private adviseAt: Instant = -Infinity;

  constructor(
    readonly name: string,
    private readonly follower: SignalFollower,
    private readonly input: MidiTap,
    private readonly context: SourceContext,
  ) {}

  read(): Reading {
    const { timeline, lock, known, rate } = this.follower;
    return { timeline, lock, known, format: rate ? { rate } : {}, fault: this.input.fault() ?? this.advised };
  }

  quality(now: Instant): InputQuality {
    return this.follower.quality(now);
  }

  obey(command: LeaderCommand, now: Instant): undefined {
    if (command.type === 'nudge')
      this.follower.nudge(framesToSeconds(command.frames, this.context.format().rate), now);
    else if (command.type !== 'stop' || !this.follower.release(now)) {
      throw new InputError(
        `Incoming ${this.name.toUpperCase()} leads, and cannot be told to ${command.type}. Do that on the machine that sends it.`,
      );
    }
  }

  poll(now: Instant): void {
    this.follower.poll(now);
    if (now < this.adviseAt) return;
    this.adviseAt = now + ADVICE_SECONDS;
    const advice = this.follower.advice();
    if (advice && advice !== this.advised) this.context.services.log.warn(advice);
    this.advised = advice;
  }

  close(): void {
    this.input.close();
  }
}
