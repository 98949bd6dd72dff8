import { CLOCK, type MidiBytes } from '../midi/bytes.ts';
import { CLOCKS_PER_BEAT, CLOCKS_PER_POINTER_STEP } from '../midi/clock.ts';
import { pointOf, type Position } from '../time/position.ts';
import { TempoMap } from '../time/tempo-map.ts';
import { DEFAULT_TEMPO, MAX_TEMPO } from '../time/timeline.ts';
import type { Beats, Instant } from '../time/units.ts';
import { DoubledClocks } from './decoders/doubled-clocks.ts';
import { SongCounter } from './decoders/song-counter.ts';
import { steadyTempo } from '../estimators/steady-tempo.ts';
import type { FollowOptions, Known, Lock, MidiFollower, PulseCommand } from './follower.ts';
import type { Verdict } from './motion/motion.ts';
import { LONGEST_STALL } from './motion/signal-rules.ts';
import type { Course } from './placement.ts';
import { PulseFollower } from './pulse-follower.ts';

const periodOf = (tempo: number): number => 60 / (tempo * CLOCKS_PER_BEAT);
const SLOWEST_TEMPO = 5;
const CLOCKS_PER_TEMPO_REVIEW = 6;
const CLOCKS_TO_KNOW_TEMPO = 48;

/** A time comes in whole frames, so one within two clocks of a sixteenth means that sixteenth. */
function nearestClock(beats: Beats): number {
  const clocks = beats * CLOCKS_PER_BEAT;
  const sixteenth = CLOCKS_PER_POINTER_STEP * Math.round(clocks / CLOCKS_PER_POINTER_STEP);
  return Math.abs(clocks - sixteenth) <= 2 ? sixteenth : Math.round(clocks);
}

/** Follows MIDI clock. Every clock refines the tempo; only those between Start or Continue and Stop move the song. */
export class ClockFollower extends PulseFollower implements MidiFollower {
  readonly rate = null;
  readonly counter: SongCounter;
  private readonly doubles: DoubledClocks;
  /** How many clocks have come, when the last was sent and heard, and the seconds that they stand for at their own tempo. */
  private clocks = { count: 0, at: -Infinity, heardAt: -Infinity, seconds: 0 };
  private tempo: number | null = null;
  private reviewed = 0;
  /** The song's clock number less the flywheel's count, while the song moves. */
  private songShift = 0;
  /** Whether the leader has started, stopped or moved since the last clock, and so may begin a new train of clocks. */
  private hasMoved = false;
  /** `none` while no clock comes. */
  private clockLock: Lock = 'none';
  private placedBlind: { readonly beats: Beats; readonly clock: number } | null = null;

  constructor(options: FollowOptions = {}) {
    const range = { shortest: periodOf(MAX_TEMPO), longest: periodOf(SLOWEST_TEMPO) };
    super(options, range, {
      comesAtRest: true,
      ahead: ({ at }) => {
        const { slew, tracker } = this.flywheel;
        return (this.clocks.count + tracker.lost - slew.valueAt(at)) / slew.finalSpeed;
      },
    });
    this.counter = new SongCounter(options.pointerStart);
    this.doubles = new DoubledClocks(options.doubled);
  }

  get lock(): Lock {
    return this.motion.state === 'coasting' && !this.runningFree ? 'freewheel' : this.clockLock;
  }

  override get heardAt(): Instant {
    return this.clocks.heardAt;
  }

  get known(): Known {
    return { position: this.counter.moves !== null, tempo: this.tempo !== null, rate: true };
  }

  take(message: MidiBytes, at: Instant, now: Instant = at): void {
    if (message[0] === CLOCK) {
      const worth = this.doubles.worth(at, this.isTooEarly(at));
      this.flywheel.tracker.lost += worth > 0 ? worth - 1 : worth;
      if (worth > 0) this.takeClock(at, now);
      return;
    }
    const { counter, options } = this;
    const { moves, meter } = counter;
    if (!counter.concerns(message) || this.doubles.isRepeat(message, at) || options.transport === false)
      return;
    counter.take(message, options.map?.atBeats(0).meter ?? options.meter);
    if (counter.moves !== moves) this.placedBlind = null;
    if (counter.moves === moves && counter.meter === meter) return;
    // A phase lock ignores where the leader says it is, for as long as it keeps running.
    const keepsPlace = counter.moves === moves || (options.lock === 'phase' && counter.running);
    if (!keepsPlace || !this.motion.moving) this.moved(now);
  }

  takes(): PulseCommand['type'][] {
    if (!this.counter.startsItself) return ['play', 'stop', 'locate'];
    return this.options.lock === 'trigger' ? ['stop'] : [];
  }

  obey(command: PulseCommand, now: Instant): boolean {
    const { counter } = this;
    if (counter.startsItself) return false;
    if (command.type === 'locate') this.locate(command.position, now);
    else if (counter.running === (command.type === 'play')) return true;
    else counter.moveTo(counter.nextClock, command.type === 'play');
    this.moved(now);
    return true;
  }

  override poll(now: Instant): void {
    super.poll(now);
    if (now - this.heardAt > this.motion.freewheel && !this.runningFree) this.clockLock = 'none';
  }

  /** Call when the options have been edited. The count, tempo and meter stay. */
  retune(now: Instant): void {
    const { counter, options } = this;
    this.doubles.given = options.doubled;
    counter.fromPointer = options.pointerStart ?? false;
    if (options.transport === false) counter.startsItself = false;
    if (this.runningFree && options.lock !== 'trigger') this.moved(now);
  }

  advice(): string | null {
    if (this.doubles.suspect)
      return 'Clocks arrive in pairs, as when two cables carry the same clock, so the tempo may be double. Remove one route, or add doubled=on to the source. If the tempo is right, add doubled=off.';
    if (this.doubles.assumed)
      return 'Each clock arrives twice, and is counted once. Remove one route, or add doubled=on to the source. If the tempo is half of what it should be, add doubled=off.';
    const idle = this.counter.moves === null && this.clocks.count > 10 * CLOCKS_PER_BEAT;
    return idle
      ? 'Clock is arriving, but no Start has come. Press Play in Tickwire, or stop the leader and start it again.'
      : null;
  }

  release(now: Instant): boolean {
    if (this.options.lock !== 'trigger') return false;
    this.counter.running = false;
    this.moved(now);
    return true;
  }

  protected obeyVerdict(verdict: Verdict, now: Instant): void {
    if (verdict.type !== 'rest') return;
    this.rest(this.counter.nextClock / CLOCKS_PER_BEAT, { ...this.told(), overran: verdict.overran }, now);
  }

  protected steer(now: Instant): void {
    const { flywheel, placement, counter } = this;
    this.reviewTempo();
    const { tempo, meter } = this.told();
    const news = tempo !== placement.course.tempo || meter !== placement.course.meter;
    if (!this.motion.moving) {
      if (news && !this.runningFree) placement.set({ ...placement.course, tempo, meter }, now);
    } else if (!this.hasMoved) {
      const course = flywheel.steer(now);
      if (course !== 'kept' || news) this.publish(flywheel.slew.value, this.steered(course, now), now);
      counter.nextClock = this.songShift + this.index() + 1;
    }
  }

  /** A start or a locate in play takes effect with the next clock. */
  private moved(now: Instant): void {
    this.hasMoved = true;
    this.runningFree = false;
    if (this.counter.running && this.motion.moving) return;
    this.obeyVerdict(this.motion.judge({ claim: 'stop', position: NaN, at: now }, now), now);
  }

  private locate(position: Position, now: Instant): void {
    const { counter, flywheel, options } = this;
    const { beats } = pointOf(position, options.map ?? TempoMap.constant(this.tempo ?? DEFAULT_TEMPO));
    const clock = 'beats' in position ? Math.round(beats * CLOCKS_PER_BEAT) : nearestClock(beats);
    // In play the nearest clock takes the place, and that may be the one which has just passed.
    const passed = this.motion.moving && !this.hasMoved && now - this.clocks.at < flywheel.tracker.period / 2;
    counter.moveTo(Math.max(0, clock) + (passed ? 1 : 0), counter.running);
    const blind = !('beats' in position) && !options.map && this.tempo === null && clock > 0;
    this.placedBlind = blind ? { beats, clock } : null;
  }

  /**
   * Corrects a locate to a time that was made before any clock came, when its beats could only be guessed at 120
   * BPM.
   */
  private placeAgain(now: Instant): void {
    const { placedBlind, tempo, counter } = this;
    if (!placedBlind || tempo === null || this.flywheel.tracker.history.length < CLOCKS_TO_KNOW_TEMPO) return;
    this.placedBlind = null;
    const shift = nearestClock((placedBlind.beats * tempo) / DEFAULT_TEMPO) - placedBlind.clock;
    if (shift === 0) return;
    counter.moveTo(counter.nextClock + shift, counter.running);
    this.placement.notePlayed(null);
    this.moved(now);
  }

  private isTooEarly(at: Instant): boolean {
    const { tracker } = this.flywheel;
    const steady = tracker.settled && tracker.jitter < tracker.period / 16 && !this.hasMoved;
    return steady && tracker.last.index === this.index() && tracker.indexAt(at) < this.index() + 0.3;
  }

  private takeClock(at: Instant, now: Instant): void {
    const { flywheel, counter, motion, placement, hasMoved } = this;
    const { tracker } = flywheel;
    const [count, silence] = [this.clocks.count + 1, at - this.clocks.at];
    // A first long gap may just be a slow tempo, and a short one a stall.
    const longest =
      tracker.history.length === 1 ? periodOf(SLOWEST_TEMPO) : Math.max(motion.freewheel, LONGEST_STALL);
    if (silence > longest || (hasMoved && !(tracker.settled && tracker.fits(count, at))))
      this.restartTracker();
    flywheel.clumps.add({ index: count, at }, now);
    this.clocks = { count, at, heardAt: now, seconds: this.clocks.seconds + tracker.period };
    this.hasMoved = false;
    motion.hear(now);
    const seen = { claim: 'play', position: this.clocks.seconds, at, follows: !hasMoved } as const;
    const verdict = counter.running ? motion.judge(seen, now) : null;
    if (verdict?.type === 'start') {
      const resumed = verdict.after === 'stall';
      if (!hasMoved && !resumed && !tracker.fits(count, at)) {
        this.restartTracker();
        tracker.add(count, at);
      }
      const missed = (seen.position - verdict.began) / tracker.period;
      const began = { position: (counter.nextClock - missed) / CLOCKS_PER_BEAT, resumed, at: now };
      this.songShift = counter.nextClock - this.index();
      flywheel.snap(now);
      this.publish(this.index(), { epoch: placement.course.epoch + 1, began }, now);
    }
    if (counter.running) counter.clock();
    if (verdict?.type !== 'start') this.steer(now);
    if (motion.moving) placement.notePlayed(now);
    this.placeAgain(now);
    this.clockLock = tracker.settled || this.clockLock === 'locked' ? 'locked' : 'locking';
    const triggered = this.options.lock === 'trigger' && tracker.history.length >= 2 * CLOCKS_PER_BEAT;
    if (triggered && motion.moving && !this.runningFree)
      this.runFree((this.tempo ?? DEFAULT_TEMPO) / 60, now);
  }

  private restartTracker(): void {
    const tempo = this.tempo ?? this.options.map?.atBeats(0).tempo ?? DEFAULT_TEMPO;
    this.flywheel.restart(periodOf(tempo), this.tempo !== null);
  }

  /** The flywheel's number for the last clock. It counts those that were lost, too. */
  private index(): number {
    return this.clocks.count + this.flywheel.tracker.lost;
  }

  private reviewTempo(): void {
    const { history, settled, period, jitter } = this.flywheel.tracker;
    const review = Math.floor(this.clocks.count / CLOCKS_PER_TEMPO_REVIEW);
    if (settled && review !== this.reviewed) {
      this.reviewed = review;
      this.tempo = steadyTempo(history, jitter, this.tempo);
    } else if (!settled && history.length > 1) {
      const rough = periodOf(1) / period;
      if (this.tempo === null || Math.abs(rough / this.tempo - 1) > 0.002)
        this.tempo = Math.round(rough * 10) / 10;
    }
  }

  private told(): Pick<Course, 'tempo' | 'meter'> {
    return { tempo: this.tempo ?? undefined, meter: this.counter.meter ?? undefined };
  }

  private publish(index: number, fields: Partial<Course>, now: Instant): void {
    this.move(
      this.songShift / CLOCKS_PER_BEAT,
      1 / CLOCKS_PER_BEAT,
      index,
      { ...this.told(), ...fields },
      now,
    );
  }
}
