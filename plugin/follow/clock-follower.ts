import { CLOCK, type MidiBytes } from '../midi/bytes.ts';
import { CLOCKS_PER_BEAT, CLOCKS_PER_POINTER_STEP } from '../midi/clock.ts';
import { NO_OFFSET, offsetSeconds } from '../time/offset.ts';
import { pointOf, type Position } from '../time/position.ts';
import { DEFAULT_RATE } from '../time/rate.ts';
import { TempoMap, slideToBeats } from '../time/tempo-map.ts';
import {
  AT_REST,
  DEFAULT_TEMPO,
  MAX_TEMPO,
  positionAt,
  type SongPoint,
  type Timeline,
} from '../time/timeline.ts';
import type { Beats, Instant } from '../time/units.ts';
import { Flywheel, type Course } from './estimators/flywheel.ts';
import type { FollowOptions, InputQuality, Known, Lock, MidiFollower, PulseCommand } from './follower.ts';
import { SongCounter } from './decoders/song-counter.ts';
import { steadyTempo } from './estimators/steady-tempo.ts';

const periodOf = (tempo: number): number => 60 / (tempo * CLOCKS_PER_BEAT);
const SLOWEST_TEMPO = 5;
const CLOCKS_PER_TEMPO_REVIEW = 6;
const NEAR_BEATS = 1;
const CLOCKS_TO_KNOW_TEMPO = 48;

/** A time comes in whole frames, so one within two clocks of a sixteenth means that sixteenth. */
function nearestClock(beats: Beats): number {
  const clocks = beats * CLOCKS_PER_BEAT;
  const sixteenth = CLOCKS_PER_POINTER_STEP * Math.round(clocks / CLOCKS_PER_POINTER_STEP);
  return Math.abs(clocks - sixteenth) <= 2 ? sixteenth : Math.round(clocks);
}

/** Follows MIDI clock. Every clock refines the tempo; only those between Start or Continue and Stop move the song. */
export class ClockFollower implements MidiFollower {
  timeline = AT_REST;
  lock: Lock = 'none';
  readonly rate = null;
  readonly counter: SongCounter;
  private readonly flywheel: Flywheel;
  private clocks = 0;
  private tempo: number | null = null;
  /** The song's clock number less the flywheel's count, while the song moves. */
  private songShift: number | null = null;
  /** Whether the leader has just stopped or moved, and so may begin a new train of clocks. */
  private mayShift = false;
  /** Where the last clock that moved the song left it. */
  private played: SongPoint | null = null;
  private runningFree = false;
  private nudged = 0;
  private placedBlind: { readonly beats: Beats; readonly clock: number } | null = null;

  constructor(private readonly options: FollowOptions = {}) {
    this.counter = new SongCounter(options.pointerStart);
    this.flywheel = new Flywheel(
      { shortest: periodOf(MAX_TEMPO), longest: periodOf(SLOWEST_TEMPO) },
      options,
      true,
    );
  }

  get heardAt(): Instant {
    return this.flywheel.heardAt;
  }

  get known(): Known {
    return { position: this.counter.moves !== null, tempo: this.tempo !== null, rate: true };
  }

  take(message: MidiBytes, at: Instant, now: Instant = at): void {
    if (message[0] === CLOCK) {
      this.takeClock(at, now);
      return;
    }
    if (this.options.transport === false) return;
    const { counter } = this;
    const { moves, meter } = counter;
    counter.take(message);
    if (counter.moves !== moves) this.placedBlind = null;
    if (counter.moves === moves && counter.meter === meter) return;
    // A phase lock ignores where the leader says it is, for as long as it keeps running.
    const keepsPlace = counter.moves === moves || (this.options.lock === 'phase' && counter.running);
    if (keepsPlace && this.songShift !== null) return;
    this.mayShift = true;
    this.moved(now);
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

  poll(now: Instant): void {
    const signal = this.flywheel.signalAt(now);
    if (this.runningFree || signal === 'present') return;
    if (signal === 'missing' && this.timeline.speed !== 0) this.lock = 'freewheel';
    if (signal !== 'gone') return;
    this.lock = 'none';
    this.songShift = null;
    if (this.timeline.speed === 0) return;
    this.rest(now);
    this.timeline = { ...this.timeline, overran: true };
  }

  quality(now: Instant): InputQuality {
    return this.timeline.speed === 0
      ? { jitter: this.flywheel.tracker.jitter, phaseError: 0 }
      : this.flywheel.quality(now);
  }

  advice(): string | null {
    const idle = this.counter.moves === null && this.clocks > 10 * CLOCKS_PER_BEAT;
    return idle
      ? 'Clock is arriving, but no Start has come. Press Play in Tickwire, or stop the leader and start it again.'
      : null;
  }

  nudge(seconds: number): void {
    this.nudged += seconds;
    if (this.songShift !== null) this.publish(this.songShift, 'bent');
  }

  release(now: Instant): boolean {
    if (this.options.lock !== 'trigger') return false;
    this.runningFree = this.counter.running = false;
    this.songShift = null;
    this.rest(now);
    return true;
  }

  private moved(now: Instant): void {
    this.songShift = null;
    this.runningFree = false;
    if (!this.counter.running || this.timeline.speed === 0) this.rest(now);
  }

  private locate(position: Position, now: Instant): void {
    const { counter, flywheel, options } = this;
    const { beats } = pointOf(position, options.map ?? TempoMap.constant(this.tempo ?? DEFAULT_TEMPO));
    const clock = 'beats' in position ? Math.round(beats * CLOCKS_PER_BEAT) : nearestClock(beats);
    // In play the nearest clock takes the place, and that may be the one which has just passed.
    const passed = this.songShift !== null && now - flywheel.heardAt < flywheel.tracker.period / 2;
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
    this.played = null;
    this.moved(now);
  }

  private takeClock(at: Instant, now: Instant): void {
    const { flywheel, counter } = this;
    const { tracker } = flywheel;
    const index = ++this.clocks;
    const starts = this.mayShift || (counter.running && this.songShift === null);
    this.mayShift = false;
    // A first long gap may just be a slow tempo.
    const longGap =
      tracker.history.length !== 1
        ? flywheel.signalAt(at) === 'gone'
        : at - flywheel.heardAt > periodOf(SLOWEST_TEMPO);
    if (longGap || (starts && !(tracker.settled && tracker.fits(index, at)))) {
      tracker.restart(
        periodOf(this.tempo ?? this.options.map?.atBeats(0).tempo ?? DEFAULT_TEMPO),
        this.tempo !== null,
      );
    }
    const { lost } = tracker;
    tracker.add(index, at);
    flywheel.heardAt = at;
    const before = this.tempo;
    this.reviewTempo();
    this.placeAgain(now);
    if (this.runningFree) return;
    this.lock = tracker.settled || this.lock === 'locked' ? 'locked' : 'locking';

    if (!counter.running) {
      if (this.tempo !== before) this.timeline = { ...this.timeline, ...this.tempoFields() };
      return;
    }
    if (this.songShift === null) {
      this.songShift = counter.nextClock - index - tracker.lost;
      flywheel.snap(now);
      this.publish(this.songShift, 'started', index + tracker.lost);
    } else {
      const course = flywheel.steer(now);
      const { meter } = counter;
      const news = this.tempo !== before || (meter !== null && meter !== this.timeline.meter);
      if (course !== 'kept' || news) this.publish(this.songShift, course);
    }
    this.played = positionAt(this.timeline, now);
    counter.clock(tracker.lost - lost);
    if (this.options.lock === 'trigger' && tracker.history.length >= 2 * CLOCKS_PER_BEAT) this.runFree(now);
  }

  private reviewTempo(): void {
    const { history, settled, period, jitter } = this.flywheel.tracker;
    if (settled && this.clocks % CLOCKS_PER_TEMPO_REVIEW === 0)
      this.tempo = steadyTempo(history, jitter, this.tempo);
    else if (!settled && history.length > 1) {
      const rough = periodOf(1) / period;
      if (this.tempo === null || Math.abs(rough / this.tempo - 1) > 0.002)
        this.tempo = Math.round(rough * 10) / 10;
    }
  }

  private tempoFields(): Partial<Timeline> {
    const steadyTempo = this.tempo ?? undefined;
    return this.options.map ? { steadyTempo } : { steadyTempo, tempo: steadyTempo ?? DEFAULT_TEMPO };
  }

  /** With no map, a stop and a Continue keep the seconds that were played. Anywhere else is reckoned at the present tempo. */
  private pointAt(beats: Beats): SongPoint {
    const { played, options } = this;
    const point = (options.map ?? TempoMap.constant(this.tempo ?? DEFAULT_TEMPO)).atBeats(beats);
    const carriesOn =
      !options.map && played && beats > NEAR_BEATS && Math.abs(beats - played.beats) < NEAR_BEATS;
    return {
      ...point,
      seconds: carriesOn ? slideToBeats(played, beats).seconds : point.seconds,
      meter: this.counter.meter ?? point.meter,
    };
  }

  private rest(now: Instant): void {
    const point = this.pointAt(this.counter.nextClock / CLOCKS_PER_BEAT);
    this.timeline = { ...AT_REST, ...point, ...this.tempoFields(), at: now, epoch: this.timeline.epoch + 1 };
  }

  private runFree(now: Instant): void {
    const here = positionAt(this.timeline, now);
    this.runningFree = true;
    this.timeline = { ...here, speed: (this.tempo ?? here.tempo) / here.tempo, next: undefined };
  }

  private publish(songShift: number, course: 'started' | Course, index = this.flywheel.slew.value): void {
    const { slew } = this.flywheel;
    const { map, offset = NO_OFFSET, rateFor } = this.options;
    const delay = offsetSeconds(offset, rateFor?.(DEFAULT_RATE) ?? DEFAULT_RATE) - this.nudged;
    const point = this.pointAt((index + songShift) / CLOCKS_PER_BEAT);
    const at = slew.at + (index - slew.value) / slew.speed + delay;
    const heard = (slew.speed * 60) / CLOCKS_PER_BEAT;
    // With no map to say otherwise, song seconds are real seconds, whatever the tempo does.
    const seconds = map || course === 'started' ? point.seconds : positionAt(this.timeline, at).seconds;
    const moving: Timeline = {
      ...AT_REST,
      ...point,
      at,
      seconds,
      tempo: map ? point.tempo : heard,
      speed: map ? heard / point.tempo : 1,
      steadySpeed: map ? (this.tempo ?? heard) / point.tempo : 1,
      steadyTempo: this.tempo ?? undefined,
      epoch: this.timeline.epoch + (course === 'started' || course === 'jumped' ? 1 : 0),
    };
    this.timeline = slew.ending(moving, map ? 'speed' : 'tempo');
  }
}
