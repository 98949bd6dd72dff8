import { modulo } from '../../arithmetic.ts';
import type { RatedTimecode } from '../../midi/mtc.ts';
import { RATES, framesToSeconds, type RateName } from '../../time/rate.ts';
import { framesPerDay, labelFault, timecodeToFrames, type Timecode } from '../../time/timecode.ts';
import type { Instant } from '../../time/units.ts';
import type { FollowOptions } from '../follower.ts';
import type { Observation } from '../motion/observation.ts';

/** Frames since midnight. */
export interface Label {
  readonly frames: number;
  readonly rate: RateName;
}

/** An observation of timecode, in frames. `earlier` has the times of the pulses just before it. */
export interface TimecodeNews
  extends Label, Pick<Observation, 'at' | 'claim' | 'follows' | 'rough' | 'reverse'> {
  readonly earlier?: readonly Instant[];
  readonly began?: number;
}

/** The short way round midnight. */
export function framesBetween(from: Label, to: Label): number {
  const day = framesPerDay(to.rate);
  return modulo(to.frames - from.frames + day / 2, day) - day / 2;
}

const FLAGGED_RATES: readonly RateName[] = ['24', '25', '30', '29.97df'];

/** One frame fewer in a second may be a frame that was lost, unless it happens this often in a row. */
const SHORT_SECONDS = 3;

/** Reads labels at the rate that the user gave, or else the one that they count in, or else the one that they name. */
export class LabelReader {
  /** The rate that the code names, and the one that its labels count in, if they contradict that. */
  named: RateName | null = null;
  shown: RateName | null = null;
  /** The last label, and the stretch of labels up to it that each moved on by the same step. */
  private last: { label: Timecode; at: Instant; step: number; steps: number; since: Instant } | null = null;
  private shortSeconds = 0;

  constructor(private readonly options: Pick<FollowOptions, 'rateFor'>) {}

  /** Null for a label that does not exist. `runs` is false for one that is no part of play. */
  read({ label, rate: named }: RatedTimecode, at: Instant, runs = true): Label | null {
    if (named !== this.named) this.shown = this.last = null;
    this.named = named;
    if (runs) this.weigh(label, this.shown ?? named, at);
    const rate = this.options.rateFor?.(this.shown ?? named) ?? this.shown ?? named;
    return labelFault(label, rate) ? null : { frames: timecodeToFrames(label, rate), rate };
  }

  /** A rate is contradicted by a label that carries on in step only when it is read at another. */
  private weigh(label: Timecode, rate: RateName, at: Instant): void {
    const { last } = this;
    const stepAt = (name: RateName): number =>
      !last || labelFault(label, name) || labelFault(last.label, name)
        ? NaN
        : timecodeToFrames(label, name) - timecodeToFrames(last.label, name);
    const step = stepAt(rate);
    if (step === 0) return;
    const inStep = step === last?.step;
    this.last = { label, at, step, steps: inStep ? last.steps + 1 : 0, since: inStep ? last.since : at };
    if (inStep && label.seconds !== last.label.seconds) this.shortSeconds = 0;
    if (!last || inStep || !(last.step > 0 && last.step <= 2) || (last.steps === 0 && step > 0)) return;
    const pace = (at - last.since) / (last.steps + 1) / last.step;
    const misfit = (name: RateName): number => Math.abs(framesToSeconds(1, name) - pace);
    const [other] = FLAGGED_RATES.filter((name) => stepAt(name) === last.step).sort(
      (a, b) => misfit(a) - misfit(b),
    );
    const lost = step > last.step + 1 && at - last.at > framesToSeconds(step - 1, rate);
    // A sender that skips frames within its seconds may skip their last one too.
    if (step === last.step + 1 && last.steps * last.step < 16) return;
    if (!other || lost || (step === last.step + 1 && ++this.shortSeconds < SHORT_SECONDS)) return;
    this.shown = RATES[other].code === RATES[this.named ?? other].code ? null : other;
    this.last = { ...last, label, at, steps: last.steps + 1 };
    this.shortSeconds = 0;
  }
}
