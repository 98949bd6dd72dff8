import { modulo } from '../arithmetic.ts';
import { foresee } from '../time/foresee.ts';
import type { Meter } from '../time/meter.ts';
import { NO_OFFSET, offsetSeconds } from '../time/offset.ts';
import { DEFAULT_RATE, secondsToFrames, type RateName } from '../time/rate.ts';
import { TempoMap, slideToBeats } from '../time/tempo-map.ts';
import { dayFramesToSong } from '../time/timecode-format.ts';
import { MIDNIGHT, framesPerDay, timecodeToFrames } from '../time/timecode.ts';
import { AT_REST, DEFAULT_TEMPO, positionAt, type SongPoint, type Timeline } from '../time/timeline.ts';
import type { Beats, Instant, Seconds } from '../time/units.ts';
import type { FollowOptions } from './follower.ts';

/** A leader's motion in its signal's own unit: seconds of timecode since midnight, or beats. */
export interface Course extends Pick<Timeline, 'at' | 'epoch' | 'overran'> {
  readonly position: number;
  /** Units in a second, until a correction ends at `until`. From then on, `finalSpeed`. */
  readonly speed: number;
  readonly until: Instant;
  readonly finalSpeed: number;
  /** For a run that has just been recognised, at `at`: where it began, and whether it is the last run going on. */
  readonly began?: { readonly position: number; readonly resumed: boolean; readonly at: Instant };
  /** Timecode has a rate, and clock has none. */
  readonly rate?: RateName;
  /** What clock has told. */
  readonly tempo?: number;
  readonly meter?: Meter;
}

export const NO_COURSE: Course = { at: 0, position: 0, speed: 0, until: 0, finalSpeed: 0, epoch: 0 };

/** The same course, from a later instant. */
export function courseAt(course: Course, at: Instant): Course {
  const { position, speed, until, finalSpeed } = course;
  const turn = Math.max(course.at, Math.min(at, until));
  const there = position + (turn - course.at) * speed + (at - turn) * finalSpeed;
  return { ...course, at, position: there, speed: at < until ? speed : finalSpeed, began: undefined };
}

const FORESIGHT_SECONDS = 2;
const NEAR_BEATS = 1;

/** Turns a course into the song's timeline. Start, offset, tempo and meter are applied here and nowhere else. */
export class Placement {
  course = NO_COURSE;
  private placed = AT_REST;
  private nudged = 0;
  /** The settings that `placed` was made with. */
  private settings: readonly unknown[] = [];
  /** Song seconds less the timecode's, without the nudge. Where that changes, the song jumps. */
  private toSong = 0;
  private ownJumps = 0;
  /** Where clock last had the song in play. */
  private played: SongPoint | null = null;
  private now: Instant = 0;

  constructor(private readonly options: FollowOptions) {}

  /** A setting that has changed counts at once, also while no signal comes. */
  get timeline(): Timeline {
    if (this.currentSettings().some((setting, index) => setting !== this.settings[index]))
      this.refresh(this.now);
    return this.placed;
  }

  set(course: Course, now: Instant): void {
    const runsOn = course.epoch === this.course.epoch;
    this.course = course;
    this.now = now;
    this.settings = this.currentSettings();
    const timeline = course.rate
      ? this.fromTimecode(course, course.rate, runsOn)
      : this.fromClock(course, runsOn);
    const { map } = this.options;
    this.placed = course.rate && map ? foresee(timeline, map, now + FORESIGHT_SECONDS) : timeline;
  }

  /** Keeps a course that gets no news supplied with the coming changes of tempo. */
  poll(now: Instant): void {
    this.now = now;
    if (this.course.speed !== 0 && now - this.course.at > FORESIGHT_SECONDS / 2) this.refresh(now);
  }

  nudge(seconds: number, now: Instant): void {
    this.nudged += seconds;
    if (this.course.rate && this.course.speed === 0) this.ownJumps++;
    this.refresh(now);
  }

  /** Notes where clock has brought the song, so that a stop and a Continue keep the seconds that were played. */
  notePlayed(now: Instant | null): void {
    this.played = now === null ? null : positionAt(this.placed, now);
  }

  private refresh(now: Instant): void {
    this.set(courseAt(this.course, Math.max(now, this.course.at)), now);
  }

  private currentSettings(): unknown[] {
    const { start = MIDNIGHT, map, meter } = this.options;
    return [this.course.rate && timecodeToFrames(start, this.course.rate), map, meter];
  }

  private fromTimecode(course: Course, rate: RateName, runsOn: boolean): Timeline {
    const { offset = NO_OFFSET, start = MIDNIGHT, map = this.mapAt(DEFAULT_TEMPO) } = this.options;
    // Smoothing can put a run that begins at midnight a hair before it, which is not the end of the day.
    const frames = modulo(secondsToFrames(course.position, rate) + 0.5, framesPerDay(rate)) - 0.5;
    const unnudged =
      dayFramesToSong(Math.round(frames * 1e7) / 1e7, { rate, start }) - offsetSeconds(offset, rate);
    const moved = runsOn && Math.abs(unnudged - course.position - this.toSong) > 0.001;
    this.toSong = unnudged - course.position;
    if (moved) this.ownJumps++;
    const seconds = unnudged + this.nudged;
    // A run through midnight begins again at second 0, and not where it was next read, so that gear gets a Start.
    const past = moved && course.speed > 0 && seconds > 0 && seconds < 0.1 ? seconds : 0;
    const at = course.at - (past && past / course.speed);
    const timeline = this.along(course, map.atSeconds(seconds - past), { at, speed: course.speed });
    return ending({ ...timeline, steadySpeed: course.finalSpeed }, course, 'speed');
  }

  private fromClock(course: Course, runsOn: boolean): Timeline {
    const { map, offset = NO_OFFSET, rateFor } = this.options;
    const point = this.pointAtBeats(course.position, course);
    const steadyTempo = course.tempo;
    if (course.speed === 0) {
      const seconds = runsOn && !map ? this.placed.seconds : point.seconds;
      return this.along(course, { ...point, seconds }, { at: course.at, speed: 0, steadyTempo });
    }
    const delay = offsetSeconds(offset, rateFor?.(DEFAULT_RATE) ?? DEFAULT_RATE) - this.nudged;
    const [at, heard] = [course.at + delay, 60 * course.speed];
    const late = { ...course, until: course.until + delay };
    if (map) {
      const steadySpeed = (steadyTempo ?? heard) / point.tempo;
      return ending(
        this.along(course, point, { at, speed: heard / point.tempo, steadySpeed, steadyTempo }),
        late,
        'speed',
      );
    }
    // With no map to say otherwise, song seconds are real seconds, whatever the tempo does.
    const carriesOn = this.placed.speed !== 0 && (runsOn || course.began?.resumed !== false);
    const seconds: Seconds = carriesOn ? positionAt(this.placed, at).seconds : point.seconds;
    const moving = this.along(
      course,
      { ...point, seconds, tempo: heard },
      { at, speed: 1, steadySpeed: 1, steadyTempo },
    );
    return ending(moving, late, 'tempo');
  }

  /** With no map, a place near where play stopped keeps its seconds. Any other is reckoned at the present tempo. */
  private pointAtBeats(beats: Beats, { tempo = DEFAULT_TEMPO, meter }: Course): SongPoint {
    const { played, options } = this;
    const point = (options.map ?? this.mapAt(tempo)).atBeats(beats);
    const near = !options.map && played && beats > NEAR_BEATS && Math.abs(beats - played.beats) < NEAR_BEATS;
    return {
      ...point,
      seconds: near ? slideToBeats(played, beats).seconds : point.seconds,
      meter: meter ?? point.meter,
    };
  }

  private mapAt(tempo: number): TempoMap {
    return TempoMap.fromChanges([{ beats: 0, tempo, signature: this.options.meter }]);
  }

  private along(course: Course, point: SongPoint, motion: Partial<Timeline>): Timeline {
    const { epoch, overran, began, rate, position } = course;
    const map = this.options.map ?? new TempoMap([point]);
    const back = position - (began?.position ?? position);
    const { seconds, beats } = rate ? map.atSeconds(point.seconds - back) : map.atBeats(point.beats - back);
    const owed = began && { seconds, beats, resumed: began.resumed };
    return { ...AT_REST, ...point, ...motion, overran, owed, epoch: epoch + this.ownJumps };
  }
}

/** Adds the end of a course's correction, in case no further word comes. */
function ending(slewing: Timeline, { until, speed, finalSpeed }: Course, bent: 'speed' | 'tempo'): Timeline {
  if (until <= slewing.at || speed === finalSpeed) return slewing;
  return {
    ...slewing,
    next: { ...positionAt(slewing, until), [bent]: (slewing[bent] * finalSpeed) / speed },
  };
}
