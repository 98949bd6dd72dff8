import { clamp } from '../arithmetic.ts';
import { slackInBeats, unrounded } from '../time/grid-slack.ts';
import { MAX_BEATS } from '../time/position.ts';
import { withPunch, type PunchRange } from '../time/punch.ts';
import { slideToBeats } from '../time/tempo-map.ts';
import {
  AT_REST,
  MIN_LOOP_BEATS,
  stoppedAt,
  type Loop,
  type SongPoint,
  type Timeline,
} from '../time/timeline.ts';
import type { Beats, Instant, Seconds } from '../time/units.ts';
import { DawClock } from '../estimators/daw-clock.ts';
import { progressBetween, type DawReport, type Progress } from './daw-report.ts';
import type { Follower, InputQuality, Lock } from './follower.ts';
import { MeterMemory } from './meter-memory.ts';
import { Motion } from './motion/motion.ts';
import { Slew, beganLate } from '../estimators/slew.ts';

/** How far off a report may be: more than any audio block, and more again just after a switch to a twin. */
const JUMP_SECONDS = 0.06;
const TWIN_SECONDS = 0.15;

/** A report this close after the play-start position is taken to have come from there. */
const JUST_PASSED_SECONDS = 0.15;

const SLIGHT_CHANGE = 0.04;
const LOCKED_AFTER_SECONDS = 0.5;
const SILENT_SECONDS = 0.3;

/** How long to play on with no report. It is long because a DAW's interface can freeze while its audio plays on. */
const DAW_FREEWHEEL_SECONDS = 3;

/** The latest report of a run of playback, and for how long the DAW had played by then. */
interface Playback {
  readonly report: DawReport;
  readonly played: number;
  /** Song seconds, kept continuous where the DAW's own are rescaled by a tempo edit. */
  readonly seconds: Seconds;
  readonly lap: number;
  readonly began: Instant;
}

const meanSpeed = (a: DawReport, b: DawReport): number => ((a.speed ?? 1) + (b.speed ?? 1)) / 2;

/** Undoes the DAW's rounding of places that the user put on the grid. A moving position is left as it is. */
function withoutRounding(report: DawReport): DawReport {
  const { playing, beats, tempo, playStart, loop, loopStart } = report;
  const meant = (place: Beats): Beats => unrounded(place, tempo);
  return {
    ...report,
    beats: playing ? beats : meant(beats),
    playStart: playStart === undefined ? undefined : meant(playStart),
    loop: loop && { start: meant(loop.start), end: meant(loop.end) },
    loopStart: loopStart && { ...loopStart, beats: meant(loopStart.beats) },
  };
}

/** Turns a DAW's coarse, late reports into a steady timeline. */
export class DawFollower implements Follower {
  timeline = AT_REST;
  /** Whether it plays with record on. */
  armed = false;
  /** Where it then records, by its punch points and its pre-roll. Null is everywhere. */
  punch: readonly PunchRange[] | null = null;
  readonly motion = new Motion({
    ahead: ({ position, at }) => position - this.slew.valueAt(at),
    usualGap: () => SILENT_SECONDS,
    freewheel: () => this.freewheel ?? DAW_FREEWHEEL_SECONDS,
    comesAtRest: true,
    patient: true,
  });
  readonly meters = new MeterMemory();
  private readonly clock = new DawClock();
  private readonly slew = new Slew();
  /** It is kept through a stop or a loss, since later reports may still belong to it. */
  private run: Playback | null = null;
  /** A larger error than this is a jump. */
  private reach = JUMP_SECONDS;
  /** Where a pre-roll that is still to come or under way ends. */
  private preRollEnd: Beats | null = null;
  /** What held at the loop's start when playback last passed it. */
  private loopEntry: SongPoint | null = null;
  /** The epoch in which the locate that is under way began. */
  private locatingFrom: number | null = null;

  constructor(public freewheel?: number) {}

  get lock(): Lock {
    const young =
      this.motion.state === 'playing' && this.heardAt - (this.run?.began ?? 0) <= LOCKED_AFTER_SECONDS;
    return young ? 'locking' : this.motion.lock;
  }

  /** When it last said anything new. */
  get heardAt(): Instant {
    return this.motion.heardAt;
  }

  /** `sampledAt` is the earliest instant at which the report's position is known to have been read. */
  observe(told: DawReport, sampledAt: Instant, now: Instant = sampledAt): void {
    const { run, motion } = this;
    const report = withoutRounding(told);
    const repeats = report.playing && report.beats === run?.report.beats;
    if (!repeats || motion.moving) this.notePunch(report);
    // Old news, or a frozen engine: neither says where the song is now.
    if (repeats && motion.state !== 'stopped') return;
    const progress =
      run && report.playing && motion.state !== 'stopped' ? this.progressSince(run, report, sampledAt) : null;
    const position = run && progress ? run.played + progress.seconds / meanSpeed(run.report, report) : NaN;
    const claim = report.playing ? 'play' : 'stop';
    const verdict = motion.judge(
      { claim, position, at: sampledAt, follows: repeats || progress !== null },
      now,
    );
    if (verdict.type === 'rest') this.rest(report, now);
    else if (verdict.type === 'start') {
      if (repeats) this.notePunch(report);
      this.begin(report, sampledAt, now);
      if (verdict.after === 'stall' && run && progress?.laps === 0)
        this.timeline = {
          ...this.timeline,
          owed: { seconds: run.report.seconds, beats: run.report.beats, resumed: true },
        };
    } else if (run && progress && motion.moving) this.carryOn(run, progress, report, sampledAt, now);
  }

  poll(now: Instant): void {
    this.motion.poll(now);
    if (this.motion.state === 'lost') this.lose(now);
  }

  /** For when earlier reports have turned out to name the wrong speed. */
  refit(): void {
    this.clock.restart();
  }

  /** Another DAW reports from now on. If it plays the same song, the gap is glided over. */
  takeOver(): void {
    this.refit();
    if (this.motion.moving) this.reach = TWIN_SECONDS;
  }

  /** For a DAW that tells when it locates. A short jump looks like late reports, and would take seconds to be believed. */
  noteLocating(locating: boolean): void {
    const { epoch } = this.timeline;
    if (!locating && this.locatingFrom === epoch) this.refit();
    this.locatingFrom = locating ? (this.locatingFrom ?? epoch) : null;
  }

  /** The DAW is gone. */
  lose(now: Instant): void {
    if (this.timeline.speed !== 0) this.timeline = stoppedAt(this.timeline, now);
    this.motion.lose(now);
    this.armed = false;
    this.meters.forget();
  }

  quality(now: Instant): InputQuality {
    if (this.timeline.speed === 0) return { jitter: 0, phaseError: 0 };
    const { line } = this.clock;
    return { jitter: line.lateness, phaseError: this.slew.valueAt(now) - line.valueAt(now) };
  }

  private notePunch({ playing, recording, beats, playStart, punch, preRoll }: DawReport): void {
    if (!playing) this.preRollEnd = preRoll ? beats : null;
    else if (!this.motion.moving && preRoll !== undefined)
      this.preRollEnd = preRoll ? (playStart ?? this.preRollEnd) : null;
    if (playing && beats >= (this.preRollEnd ?? Infinity)) this.preRollEnd = null;
    const from = this.preRollEnd;
    const ranges = punch ?? (from === null ? null : [{ start: from, end: MAX_BEATS }]);
    this.punch = ranges && ranges.map(({ start, end }) => ({ start: Math.max(start, from ?? start), end }));
    this.armed = playing && recording;
  }

  private rest(report: DawReport, now: Instant): void {
    const { timeline } = this;
    const moved =
      timeline.speed !== 0 || report.beats !== timeline.beats || report.seconds !== timeline.seconds;
    const point = this.pointOf(report, report.seconds, false);
    const loop = this.loopOf(report, point);
    const resting = {
      ...timeline,
      ...point,
      loop,
      owed: undefined,
      speed: 0,
      recording: false,
      next: undefined,
    };
    if (moved) this.timeline = { ...resting, at: now, epoch: timeline.epoch + 1 };
    else if (JSON.stringify(resting) !== JSON.stringify(timeline)) this.timeline = resting;
  }

  private progressSince(run: Playback, report: DawReport, sampledAt: Instant): Progress | null {
    const speed = meanSpeed(run.report, report);
    const { line } = this.clock;
    const expected = ((line.count > 0 ? line : this.slew).valueAt(sampledAt) - run.played) * speed;
    const progress = progressBetween(run.report, report, expected);
    return progress && progress.seconds - expected < this.reach * speed ? progress : null;
  }

  private begin(report: DawReport, sampledAt: Instant, now: Instant): void {
    const start = report.playStart ?? this.timeline.beats;
    this.clock.restart();
    this.clock.add(sampledAt, 0);
    this.slew.set(now, this.clock.line.valueAt(now), this.clock.line.slope());
    const run = { report, played: 0, seconds: report.seconds, lap: 0, began: now };

    // Anchored where playback began, so that outputs can play the ticks that passed before we heard.
    let point = this.pointOf(report, report.seconds, false);
    const justBegun =
      start <= report.beats + slackInBeats(report.tempo) &&
      ((report.beats - start) * 60) / report.tempo < JUST_PASSED_SECONDS;
    if (justBegun) point = slideToBeats(point, start);
    if (point.beats === report.loop?.start) this.loopEntry = point;
    this.publish(run, point, this.timeline.epoch + 1, now);
  }

  private carryOn(
    last: Playback,
    progress: Progress,
    report: DawReport,
    sampledAt: Instant,
    now: Instant,
  ): void {
    const played = last.played + progress.seconds / meanSpeed(last.report, report);
    const seconds = progress.laps > 0 ? report.seconds : last.seconds + progress.seconds;
    // Nobody knows just when between two reports the play rate changed. For a slight change that hardly matters.
    if (Math.abs((report.speed ?? 1) / (last.report.speed ?? 1) - 1) > SLIGHT_CHANGE) this.clock.restart();
    this.clock.add(sampledAt, played);

    const { line } = this.clock;
    const behind = line.valueAt(now) - this.slew.valueAt(now);
    if (Math.abs(behind) > this.reach) {
      this.begin(report, sampledAt, now);
      return;
    }
    this.reach = clamp(Math.abs(behind) + JUMP_SECONDS / 2, JUMP_SECONDS, this.reach);
    if (beganLate(behind, now - last.began)) this.slew.set(now, line.valueAt(now), line.slope());
    // Quick while the line is young and rough, gentle once it has settled.
    this.slew.aim(now, line.valueAt(now), line.slope(), clamp(line.span() / 4, 0.1, 1));

    const point = this.pointOf(report, seconds, progress.laps === 0);
    const start = report.loop?.start;
    if (start !== undefined && (progress.laps > 0 || (last.report.beats < start && start <= report.beats))) {
      this.loopEntry = slideToBeats({ ...point, seconds: report.seconds }, start);
    }
    const run = { ...last, report, played, seconds, lap: last.lap + progress.laps };
    this.publish(run, point, this.timeline.epoch, now);
  }

  private publish(run: Playback, anchor: SongPoint, epoch: number, now: Instant): void {
    const { slew } = this;
    const { speed = 1 } = run.report;
    const playedAtAnchor = run.played + (anchor.seconds - run.seconds) / speed;
    const slewing: Timeline = {
      seconds: anchor.seconds,
      beats: anchor.beats,
      tempo: anchor.tempo,
      meter: anchor.meter,
      at: now + (playedAtAnchor - slew.value) / slew.speed,
      speed: speed * slew.speed,
      steadySpeed: speed * slew.finalSpeed,
      recording: run.report.recording,
      loop: this.loopOf(run.report, anchor),
      epoch,
      lap: run.lap,
    };
    const timeline = slew.ending(slewing);
    this.timeline = this.armed && this.punch ? withPunch(timeline, this.punch, now) : timeline;
    this.run = run;
  }

  private pointOf(report: DawReport, seconds: Seconds, playedInto: boolean): SongPoint {
    const meter = report.meter ?? this.meters.at(report, playedInto ? this.timeline.meter : null);
    return { seconds, beats: report.beats, tempo: report.tempo, meter };
  }

  private loopOf({ loop, loopStart }: DawReport, here: SongPoint): Loop | null {
    if (!loop || loop.end - loop.start < MIN_LOOP_BEATS) return null;
    const known = loopStart ?? (this.loopEntry?.beats === loop.start ? this.loopEntry : null);
    return { start: known ?? slideToBeats(here, loop.start), end: loop.end };
  }
}
