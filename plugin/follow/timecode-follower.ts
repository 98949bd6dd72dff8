import { modulo } from '../arithmetic.ts';
import { foresee } from '../time/foresee.ts';
import { NO_OFFSET, offsetSeconds } from '../time/offset.ts';
import { DEFAULT_RATE, framesToSeconds, type RateName } from '../time/rate.ts';
import { TempoMap } from '../time/tempo-map.ts';
import { dayFramesToSong } from '../time/timecode-format.ts';
import { MIDNIGHT, framesPerDay } from '../time/timecode.ts';
import { AT_REST, positionAt, type Timeline } from '../time/timeline.ts';
import type { Instant, Seconds } from '../time/units.ts';
import { Flywheel } from './estimators/flywheel.ts';
import type { FollowOptions, InputQuality, Known, Lock, SignalFollower } from './follower.ts';
import { fitLine } from './estimators/line-fit.ts';
import { adviceOnRate } from './rate-advice.ts';

/** One pulse of running timecode. */
export interface TimecodePulse {
  /** Frames since midnight. */
  readonly frames: number;
  readonly at: Instant;
  readonly rate: RateName;
  readonly direction: 1 | -1;
}

const FORESIGHT_SECONDS = 2;
const DEFAULT_MAP = TempoMap.constant();

/** Code that returns this far from a free run is a new take, and triggers again. */
const RETRIGGER_SECONDS = 1;

/** A start that took longer than this to read is not played from its beginning. */
const LONGEST_READ_FRAMES = 7;

/** A stretch of running code. Pulse n of it is at `origin + direction * n / pulsesPerFrame` frames. */
interface Run {
  origin: number;
  readonly direction: 1 | -1;
  /** Frames by which `lock: 'phase'` has parted from the labels. */
  ignored: number;
  /** False while the position rests on a guess. */
  confirmed: boolean;
}

/** What MTC and LTC have in common: labelled pulses in, a timeline out. Subclasses read the labels. */
export abstract class TimecodeFollower implements SignalFollower {
  timeline = AT_REST;
  lock: Lock = 'none';
  rate: RateName | null = null;
  userBits: number | null = null;
  protected readonly flywheel: Flywheel;
  protected run: Run | null = null;
  private runningFree = false;
  private nudged = 0;
  private restingAt = 0;
  /** Song seconds less unwrapped timecode seconds. It changes only at midnight. */
  private daySeconds = 0;
  private publishedAt: Instant = 0;

  protected constructor(
    protected readonly options: FollowOptions,
    private readonly pulsesPerFrame: number,
  ) {
    // From a twentieth of play speed to twenty times it.
    this.flywheel = new Flywheel(
      { shortest: 0.0016 / pulsesPerFrame, longest: 0.8 / pulsesPerFrame },
      options,
    );
  }

  get heardAt(): Instant {
    return this.flywheel.heardAt;
  }

  get known(): Known {
    return { position: this.rate !== null, tempo: true, rate: this.rate !== null };
  }

  poll(now: Instant): void {
    if (this.runningFree && now - this.publishedAt > FORESIGHT_SECONDS / 2) this.runFree(now);
    const signal = this.flywheel.signalAt(now);
    if (signal === 'gone' && this.run) this.halt(now, 'none');
    else if (signal === 'gone' && this.lock === 'locking') this.lock = 'none';
    else if (signal === 'missing' && this.run && !this.runningFree) this.lock = 'freewheel';
  }

  quality(now: Instant): InputQuality {
    return this.run ? this.flywheel.quality(now) : { jitter: 0, phaseError: 0 };
  }

  advice(): string | null {
    const { history, jitter } = this.flywheel.tracker;
    if (!this.rate || history.length < 16) return null;
    const { period, leverage } = fitLine(history);
    const sure = jitter / Math.sqrt(leverage) / period < 0.0001;
    return sure ? adviceOnRate(this.nominalPeriod(this.rate) / period, this.rate) : null;
  }

  nudge(seconds: number, now: Instant): void {
    this.nudged += seconds;
    if (this.runningFree) this.runFree(now, seconds);
    else if (this.run) this.publish(this.run, now, false);
    else if (this.rate) this.rest(this.restingAt, now);
  }

  takes(): 'stop'[] {
    return this.options.lock === 'trigger' ? ['stop'] : [];
  }

  release(now: Instant): boolean {
    if (this.options.lock !== 'trigger') return false;
    const here = positionAt(this.timeline, now);
    this.runningFree = false;
    this.timeline = { ...here, speed: 0, epoch: here.epoch + 1, next: undefined };
    return true;
  }

  /** Where the flywheel has the code at an instant, or null when it is not running. */
  protected framesAt(at: Instant): number | null {
    return this.run && this.framesOf(this.run, this.flywheel.tracker.indexAt(at));
  }

  /** The difference between two frame counts, the short way round midnight. */
  protected framesBetween(from: number, to: number): number {
    const day = framesPerDay(this.rate ?? DEFAULT_RATE);
    return modulo(to - from + day / 2, day) - day / 2;
  }

  /**
   * The code runs, from a place that does not follow from where it was. Earlier pulses help find its speed.
   * `unheard` more came before those, and were not understood at the time.
   */
  protected begin(
    pulse: TimecodePulse,
    now: Instant,
    earlier: readonly Instant[] = [],
    confirmed = true,
    unheard = 0,
  ): void {
    const { tracker } = this.flywheel;
    const before = this.run;
    const continues = before?.confirmed && before.direction === pulse.direction && pulse.rate === this.rate;
    if (continues && this.shiftLabels(before, pulse)) return;

    const wasFree = this.runningFree && before !== null;
    this.rate = pulse.rate;
    const origin = pulse.frames - (pulse.direction * (unheard + earlier.length)) / this.pulsesPerFrame;
    const run = (this.run = { origin, direction: pulse.direction, ignored: 0, confirmed });
    tracker.restart(continues ? tracker.period : this.nominalPeriod(pulse.rate), true);
    earlier.concat(pulse.at).forEach((at, index) => tracker.add(unheard + index, at));
    this.flywheel.snap(now);
    this.flywheel.heardAt = pulse.at;
    const away = Math.abs(this.songSeconds(pulse.frames) - positionAt(this.timeline, now).seconds);
    if (this.runningFree && (wasFree || away < RETRIGGER_SECONDS)) return;
    this.runningFree = false;
    this.publish(run, now, true);
  }

  /** The code runs on. */
  protected advance(frames: number, at: Instant, now: Instant): void {
    const { run, flywheel } = this;
    if (!run) return;
    const { tracker } = flywheel;
    const expected = this.framesOf(run, tracker.last.index);
    tracker.add(
      Math.round(
        tracker.last.index + run.direction * this.framesBetween(expected, frames) * this.pulsesPerFrame,
      ),
      at,
    );
    const course = flywheel.steer(now);
    if (this.runningFree || this.timeline.speed === 0) return;
    this.lock = run.confirmed ? 'locked' : 'locking';
    const wraps = this.wrapsAt(run, tracker.indexAt(now));
    if (wraps) flywheel.snap(now);
    if (course !== 'kept' || wraps || (run.confirmed && this.options.lock === 'trigger'))
      this.publish(run, now, course === 'jumped');
  }

  /** The labels have moved by a frame or so against the pulses. Outputs glide over it. */
  protected slip(frames: number, now: Instant): void {
    const { run, flywheel } = this;
    if (!run || frames === 0) return;
    const { slew } = flywheel;
    run.origin += frames;
    if (this.options.lock === 'phase') run.ignored += frames;
    else slew.set(now, slew.valueAt(now) - run.direction * frames * this.pulsesPerFrame, slew.finalSpeed);
  }

  /** The code stands at a place. */
  protected locate(frames: number, rate: RateName, now: Instant): void {
    if (this.runningFree) return;
    const unmoved = !this.run && rate === this.rate && frames === this.restingAt;
    this.run = null;
    this.rate = rate;
    this.lock = 'locked';
    if (!unmoved) this.rest(frames, now);
  }

  /** Stops where the code was last heard, since that is most likely where the leader stopped. */
  protected halt(now: Instant, lock: Lock): void {
    const { run } = this;
    this.run = null;
    if (this.runningFree) return;
    this.lock = lock;
    if (!run || this.timeline.speed === 0) return;
    this.rest(this.framesOf(run, this.flywheel.tracker.last.index) - run.ignored, now);
    this.timeline = { ...this.timeline, overran: true };
  }

  /** Takes new labels without a jump, where the options ask for that. */
  private shiftLabels(run: Run, pulse: TimecodePulse): boolean {
    const { tracker } = this.flywheel;
    const index = tracker.indexAt(pulse.at);
    const gap = this.framesBetween(this.framesOf(run, index), pulse.frames);
    if (this.options.lock === 'phase') {
      const whole = this.framesBetween(this.framesOf(run, Math.round(index)), pulse.frames);
      run.origin += whole;
      run.ignored += whole;
      return true;
    }
    const glides =
      this.options.relock === 'slow' && Math.abs(framesToSeconds(gap, pulse.rate)) < this.flywheel.glideLimit;
    if (glides) {
      tracker.restart(tracker.period, true);
      tracker.add(Math.round(index + run.direction * gap * this.pulsesPerFrame), pulse.at);
    }
    return glides;
  }

  private framesOf({ origin, direction }: Run, index: number): number {
    return origin + (direction * index) / this.pulsesPerFrame;
  }

  private nominalPeriod(rate: RateName): number {
    return framesToSeconds(1 / this.pulsesPerFrame, rate);
  }

  private songSeconds(frames: number): Seconds {
    const { offset = NO_OFFSET, start = MIDNIGHT } = this.options;
    const rate = this.rate ?? DEFAULT_RATE;
    // Smoothing can put a run that begins at midnight a hair before it, which is not the end of the day.
    const inDay = modulo(frames + 0.5, framesPerDay(rate)) - 0.5;
    return dayFramesToSong(inDay, { rate, start }) - offsetSeconds(offset, rate) + this.nudged;
  }

  private rest(frames: number, now: Instant): void {
    this.restingAt = frames;
    const point = (this.options.map ?? DEFAULT_MAP).atSeconds(this.songSeconds(frames));
    this.timeline = { ...AT_REST, ...point, at: now, epoch: this.timeline.epoch + 1 };
  }

  private publish(run: Run, now: Instant, jumped: boolean): void {
    const { slew } = this.flywheel;
    const rate = this.rate ?? DEFAULT_RATE;
    const perPulse = run.direction * this.nominalPeriod(rate);
    // A start is anchored on its first pulse, so that outputs can play what passed before the label was read.
    let index = jumped && slew.value < LONGEST_READ_FRAMES * this.pulsesPerFrame ? 0 : slew.value;
    const wrapped = this.wrapsAt(run, index);
    let seconds = this.songSeconds(this.framesOf(run, index) - run.ignored);
    this.daySeconds = this.daySecondsAt(run, index);
    // Midnight is anchored on its zero, for the same reason.
    if (wrapped && !jumped && seconds > 0 && seconds < 2 * perPulse) {
      index -= seconds / perPulse;
      seconds = 0;
    }
    const { beats, tempo, meter } = (this.options.map ?? DEFAULT_MAP).atSeconds(seconds);
    const slewing: Timeline = {
      seconds,
      beats,
      tempo,
      meter,
      recording: false,
      loop: null,
      lap: 0,
      next: undefined,
      at: slew.at + (index - slew.value) / slew.speed,
      speed: perPulse * slew.speed,
      steadySpeed: perPulse * slew.finalSpeed,
      epoch: this.timeline.epoch + (jumped || wrapped ? 1 : 0),
    };
    this.lock = run.confirmed ? 'locked' : 'locking';
    this.setTimeline(slew.ending(slewing), now);
    if (run.confirmed && this.options.lock === 'trigger') {
      this.runningFree = true;
      this.timeline = { ...slewing, speed: run.direction, steadySpeed: run.direction };
      this.publishedAt = -Infinity;
    }
  }

  private daySecondsAt(run: Run, index: number): Seconds {
    const frames = this.framesOf(run, index) - run.ignored;
    return this.songSeconds(frames) - this.nudged - framesToSeconds(frames, this.rate ?? DEFAULT_RATE);
  }

  private wrapsAt(run: Run, index: number): boolean {
    return Math.abs(this.daySecondsAt(run, index) - this.daySeconds) > 1;
  }

  private runFree(now: Instant, shift = 0): void {
    const here = positionAt(this.timeline, now);
    this.setTimeline(
      { ...here, ...(this.options.map ?? DEFAULT_MAP).atSeconds(here.seconds + shift), next: undefined },
      now,
    );
  }

  private setTimeline(timeline: Timeline, now: Instant): void {
    this.timeline = foresee(timeline, this.options.map ?? DEFAULT_MAP, now + FORESIGHT_SECONDS);
    this.publishedAt = now;
  }
}
