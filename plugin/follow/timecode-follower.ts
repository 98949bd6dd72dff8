import { modulo } from '../arithmetic.ts';
import { DEFAULT_RATE, framesToSeconds, type RateName } from '../time/rate.ts';
import { framesPerDay } from '../time/timecode.ts';
import type { Instant, Seconds } from '../time/units.ts';
import type { TimecodeNews } from './decoders/label-reader.ts';
import { fitLine } from '../estimators/line-fit.ts';
import type { FollowOptions, Known, Lock, SignalFollower } from './follower.ts';
import type { Start, Verdict } from './motion/motion.ts';
import type { Observation, Sighting } from './motion/observation.ts';
import { courseAt } from './placement.ts';
import { PulseFollower } from './pulse-follower.ts';
import { adviceOnRate } from './rate-advice.ts';

/** Code that returns this far from a free run is a new take, and triggers again. */
const RETRIGGER_SECONDS = 1;

/** A start that took longer than this to read is not played from its beginning. */
const LONGEST_READ_FRAMES = 7;

/** A twin's distance is known only to about this many seconds. */
const GLIDE_SLACK = 0.025;

/** Labels that are read at a new rate move by up to this many seconds. */
const NEW_RATE_SECONDS = 0.25;

/** What MTC, Art-Net and LTC have in common: labelled pulses in, a timeline out. */
export abstract class TimecodeFollower extends PulseFollower implements SignalFollower {
  rate: RateName | null = null;
  userBits: number | null = null;
  /** Pulse n of the latest run is at `origin + n * size` seconds. `lock: 'phase'` has parted from that by `ignored`. */
  private grid = { origin: 0, size: 1, ignored: 0 };
  /** The last position. It counts on through midnight. */
  private position: Seconds = 0;

  protected constructor(
    options: FollowOptions,
    private readonly pulsesPerFrame: number,
  ) {
    // From a twentieth of play speed to twenty times it.
    const range = { shortest: 0.0016 / pulsesPerFrame, longest: 0.8 / pulsesPerFrame };
    super(options, range, {
      ahead: (sighting) => this.pulsesAhead(sighting) * Math.abs(this.grid.size),
      timecode: {
        frame: () => framesToSeconds(1, this.rate ?? DEFAULT_RATE),
        glide: () => (options.lock === 'phase' ? Infinity : this.flywheel.glideLimit + GLIDE_SLACK),
        get confirm() {
          return options.confirm;
        },
      },
      standstill: () => options.confirm ?? 0,
      patient: options.patient === true || options.lock === 'phase',
    });
  }

  get lock(): Lock {
    return this.runningFree ? 'locked' : this.motion.lock;
  }

  get known(): Known {
    const known = this.placement.course.rate !== undefined;
    return { position: known, tempo: true, rate: known };
  }

  advice(): string | null {
    const { history, jitter } = this.flywheel.tracker;
    if (!this.rate || history.length < 16) return null;
    const { period, leverage, scatter } = fitLine(history);
    const sure = Math.max(jitter, scatter) / Math.sqrt(leverage) / period < 0.0001;
    return sure ? adviceOnRate(this.grid.size / period, this.rate) : null;
  }

  takes(): 'stop'[] {
    return this.options.lock === 'trigger' ? ['stop'] : [];
  }

  release(now: Instant): boolean {
    if (this.options.lock !== 'trigger') return false;
    const { position, rate } = courseAt(this.placement.course, now);
    this.runningFree = false;
    this.rest(position, { rate }, now);
    return true;
  }

  protected observe(news: TimecodeNews, now: Instant): void {
    const seen = this.inSeconds(news);
    const newRate = news.rate !== this.rate && this.motion.moving;
    this.rate = news.rate;
    const reread =
      newRate &&
      Math.abs(this.pulsesAhead(seen) * this.grid.size) < NEW_RATE_SECONDS + this.flywheel.usualGap;
    if (reread) this.keepCourse(seen, now);
    const verdict = this.motion.judge(
      reread && seen.claim !== 'mark' ? { ...seen, follows: true } : seen,
      now,
    );
    if (verdict.type === 'start') this.start(verdict, seen, now);
    else if (verdict.type === 'shift' || verdict.type === 'onward') {
      if (verdict.type === 'shift') this.shift(Math.round(this.pulsesAhead(seen)), now);
      this.add(seen, now);
      this.steer(now);
    } else this.obeyVerdict(verdict, now);
    const triggered = this.options.lock === 'trigger' && this.placement.course.speed !== 0 && this.isSure();
    if (triggered && !this.runningFree) this.runFree(Math.sign(this.grid.size), now);
  }

  /** False while the position rests on a guess. */
  protected isSure(): boolean {
    return true;
  }

  protected obeyVerdict(verdict: Verdict, now: Instant): void {
    if (verdict.type !== 'rest') return;
    const { course } = this.placement;
    const rate = this.rate ?? DEFAULT_RATE;
    // A lost leader most likely stopped where it was last heard.
    const lost = this.motion.state === 'lost';
    const position = verdict.position - (lost ? this.grid.ignored : 0);
    if (course.speed !== 0 || (!lost && (course.position !== position || course.rate !== rate)))
      this.rest(position, { rate, overran: verdict.overran }, now);
  }

  protected steer(now: Instant): void {
    const { flywheel, placement, grid } = this;
    const course = flywheel.steer(now);
    if (course === 'kept' || placement.course.speed === 0) return;
    this.move(
      grid.origin - grid.ignored,
      grid.size,
      flywheel.slew.value,
      { rate: this.rate ?? DEFAULT_RATE, ...this.steered(course, now) },
      now,
    );
  }

  private inSeconds({ frames, rate, earlier = [], began, ...news }: TimecodeNews): Observation {
    const day = framesPerDay(rate);
    const days = Math.round((this.position / framesToSeconds(1, rate) - modulo(frames, day)) / day);
    const secondsOf = (count: number): Seconds =>
      framesToSeconds(count - frames + modulo(frames, day) + days * day, rate);
    const step = (news.reverse ? -1 : 1) / this.pulsesPerFrame;
    return {
      ...news,
      position: (this.position = secondsOf(frames)),
      earlier: earlier.map((at, index) => ({
        at,
        position: secondsOf(frames - step * (earlier.length - index)),
      })),
      began: began === undefined ? undefined : secondsOf(began),
    };
  }

  private start({ proof, began, after }: Start, seen: Observation, now: Instant): void {
    const { flywheel, placement } = this;
    const rate = this.rate ?? DEFAULT_RATE;
    const nominal = framesToSeconds(1 / this.pulsesPerFrame, rate);
    const size = (seen.reverse ? -1 : 1) * nominal;
    const alike = size === this.grid.size;
    if (after === 'stall' && alike) this.add(seen, now);
    else {
      flywheel.restart(after === 'play' && alike ? flywheel.tracker.period : nominal, true);
      this.grid = { origin: began, size, ignored: 0 };
      for (const sighting of proof)
        this.add(sighting, sighting === proof[proof.length - 1] ? now : sighting.at);
    }
    flywheel.snap(now);
    const away = Math.abs(seen.position - courseAt(placement.course, now).position);
    if (this.runningFree && (after === 'play' || away < RETRIGGER_SECONDS)) return;
    this.runningFree = false;
    // A start is anchored on its first pulse, so that outputs can play what passed before the label was read.
    const { value } = flywheel.slew;
    const first = this.indexOf({ position: began });
    const from =
      value - first < LONGEST_READ_FRAMES * this.pulsesPerFrame && after !== 'stall' ? first : value;
    const { origin, ignored } = this.grid;
    const owed = { position: began - ignored, resumed: after === 'stall', at: now };
    this.move(origin - ignored, size, from, { rate, epoch: placement.course.epoch + 1, began: owed }, now);
  }

  /** The labels have moved against the pulses. Outputs glide over that, or with a phase lock, ignore it. */
  private shift(pulses: number, now: Instant): void {
    const { grid, flywheel } = this;
    grid.origin += pulses * grid.size;
    if (this.options.lock === 'phase') grid.ignored += pulses * grid.size;
    else if (pulses !== 0) flywheel.glideFrom(flywheel.slew.valueAt(now) - pulses, now);
  }

  /** Counts pulses at a new frame rate, from where the song is. */
  private keepCourse({ position, at }: Sighting, now: Instant): void {
    const { grid, flywheel } = this;
    const here = grid.origin + grid.size * flywheel.slew.valueAt(now);
    const size = framesToSeconds(Math.sign(grid.size) / this.pulsesPerFrame, this.rate ?? DEFAULT_RATE);
    this.grid = { ...grid, origin: position, size };
    flywheel.restart(Math.abs(size), true);
    flywheel.clumps.add({ index: 0, at });
    flywheel.glideFrom((here - position) / size, now);
  }

  private add(sighting: Sighting & Partial<Observation>, now: Instant): void {
    const grain = sighting.claim === 'place' ? this.pulsesPerFrame : 1;
    this.flywheel.clumps.add({ index: Math.round(this.indexOf(sighting)), at: sighting.at }, now, grain);
  }

  private indexOf({ position }: Pick<Sighting, 'position'>): number {
    return (position - this.grid.origin) / this.grid.size;
  }

  private pulsesAhead(sighting: Sighting): number {
    return this.indexOf(sighting) - this.flywheel.tracker.indexAt(sighting.at);
  }
}
