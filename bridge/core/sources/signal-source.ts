import {
  type FollowOptions,
  type InputQuality,
  type SignalFollower,
} from '../../../plugin/follow/follower.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { atOneTempo } from '../../../plugin/time/tempo-map.ts';
import { isUnderWay, type SongPoint } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Log } from '../log.ts';
import { hasTempo, type Song } from '../song-settings.ts';
import { duration } from '../spec/option-values.ts';
import { FREEWHEEL, OFFSET, choiceOption, option } from '../spec/option.ts';
import type { Options } from '../spec/spec.ts';
import type { Clock } from '../system.ts';
import { resolveCommand } from './resolve-command.ts';
import { adviceFault, type SourceFault } from './source-fault.ts';
import type { Reading, SignalStatus, Source, SourceCommand, SourceContext } from './source.ts';

/** What every source that follows a signal takes. */
export const SIGNAL_OPTIONS = {
  freewheel: FREEWHEEL,
  offset: OFFSET,
  lock: choiceOption(
    'Follow jumps; or keep only the speed; or start and then run free',
    'frame',
    'phase',
    'trigger',
  ),
  relock: choiceOption('How a small gap is closed', 'fast', 'slow'),
};

export const LONGEST_CONFIRM = 1.5;

/** Timecode does not say whether it plays, so that has to be judged. */
export const TIMECODE_OPTIONS = {
  ...SIGNAL_OPTIONS,
  confirm: option(
    duration(0, LONGEST_CONFIRM),
    'Seconds that timecode must run before gear starts, or stand before it stops',
    '0',
  ),
};

/** The options that a follower can take as it runs. An edit of any other opens the source afresh. */
const RETUNED_OPTIONS = [
  'freewheel',
  'confirm',
  'offset',
  'lock',
  'relock',
  'transport',
  'pointer-start',
  'doubled',
];

/** A SPEC's options, of whichever kind of signal. */
type SignalOptions = Options<typeof TIMECODE_OPTIONS> &
  Pick<FollowOptions, 'transport' | 'doubled'> & { readonly 'pointer-start'?: boolean };

const ADVICE_SECONDS = 2;

export interface SignalNeeds extends Song {
  readonly platform: Clock;
  readonly log: Log;
}

/** Where a signal comes in. */
export interface SignalInput {
  fault(): SourceFault | null;
  /** What to check, though it may be nothing. */
  advice?(): string | null;
  /** For audio: the recent peak, in dB below full scale. */
  level?(): number;
  close(): void;
}

export interface FollowedSignal {
  readonly name: string;
  readonly follower: SignalFollower;
  readonly input: SignalInput;
  readonly unit: Source['unit'];
  readonly stopSign?: Source['stopSign'];
  /** For a follower that must be told of edited options. */
  readonly retuned?: (now: Instant) => void;
}

/** The SPEC's options and the bridge's own settings, as they are at each moment. */
export function followOptions(
  opened: SignalOptions,
  { format, options }: Pick<SourceContext, 'format' | 'options'>,
  song: Song,
): FollowOptions {
  const current = (): SignalOptions => options?.() ?? opened;
  return {
    get freewheel() {
      return current().freewheel;
    },
    get offset() {
      return current().offset;
    },
    get lock() {
      return current().lock;
    },
    get relock() {
      return current().relock;
    },
    get confirm() {
      return current().confirm;
    },
    get transport() {
      return current().transport;
    },
    get pointerStart() {
      return current()['pointer-start'];
    },
    get doubled() {
      return current().doubled;
    },
    patient: true,
    rateFor: (named) => song.settings.rate ?? named,
    get start() {
      return format().start;
    },
    get map() {
      return hasTempo(song.settings) ? song.tempoMap : undefined;
    },
    get meter() {
      return song.settings.meter;
    },
  };
}

/** A signal leads. It flows one way, so commands can change only how we follow it. */
export class SignalSource implements Source {
  readonly name: string;
  readonly unit: Source['unit'];
  readonly stopSign: Source['stopSign'];
  private readonly follower: SignalFollower;
  private readonly input: SignalInput;
  private readonly retuned: FollowedSignal['retuned'];
  private advised: string | null = null;
  private adviseAt: Instant = -Infinity;

  constructor(
    { name, follower, input, unit, stopSign, retuned }: FollowedSignal,
    private readonly context: SourceContext,
    private readonly log: Log,
  ) {
    this.name = name;
    this.follower = follower;
    this.input = input;
    this.unit = unit;
    this.stopSign = stopSign;
    this.retuned = retuned;
  }

  read(): Reading {
    const { timeline, lock, known, rate } = this.follower;
    return {
      timeline,
      lock,
      known,
      format: rate ? { rate } : {},
      level: this.input.level?.(),
      fault: this.input.fault() ?? adviceFault(this.advised),
      advice: this.input.advice?.() ?? this.advised,
    };
  }

  takes(): SourceCommand['type'][] {
    return ['nudge', ...this.follower.takes()];
  }

  signal(): SignalStatus {
    const { heardAt, motion } = this.follower;
    return { heardAt, freewheel: motion.freewheel, misjudged: motion.misjudged };
  }

  asLocated(here: SongPoint): SongPoint {
    return this.unit === 'beats' ? atOneTempo(here) : here;
  }

  quality(now: Instant): InputQuality {
    return this.follower.quality(now);
  }

  shift(seconds: number, now: Instant): void {
    this.follower.nudge(seconds, now);
  }

  canRetune(edited: readonly string[], now: Instant): boolean {
    if (!edited.every((name) => RETUNED_OPTIONS.includes(name))) return false;
    if (this.unit !== 'seconds' || !isUnderWay(this.follower.timeline, now)) return true;
    // Playing timecode would jump to a new offset, and under a loose lock it may have parted from the song. A new
    // follower finds the true place by itself, and takes over smoothly.
    const isLoose = (this.context.options?.()?.lock ?? 'frame') !== 'frame';
    return !edited.includes('offset') && !(isLoose && edited.includes('lock'));
  }

  retune(edited: readonly string[], now: Instant): void {
    this.retuned?.(now);
    // A nudge of nothing places the song again, which a parked signal would not do.
    if (edited.includes('offset')) this.follower.nudge(0, now);
    this.adviseAt = now;
  }

  obey(command: SourceCommand, now: Instant): undefined {
    const { follower, context } = this;
    if (command.type === 'stop' && follower.release(now)) return;
    const plain = resolveCommand(command, context, follower.timeline, now);
    const works = plain.type === 'play' || plain.type === 'stop' || plain.type === 'locate';
    if (works && follower.obey?.(plain, now)) return;
    const or = works && follower.obey ? ', or add transport=off to the source to do it here' : '';
    throw new InputError(
      `Incoming ${this.name.toUpperCase()} leads, and cannot be told to ${command.type}. Do that on the machine that sends it${or}.`,
    );
  }

  poll(now: Instant): void {
    this.follower.poll(now);
    if (now < this.adviseAt) return;
    this.adviseAt = now + ADVICE_SECONDS;
    const advice = this.follower.advice();
    if (advice && advice !== this.advised) this.log.warn(advice, 'listed');
    this.advised = advice;
  }

  close(): void {
    this.input.close();
  }
}
