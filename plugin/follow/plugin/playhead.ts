import { clamp } from '../../arithmetic.ts';
import { MAX_SHUTTLE_SPEED } from '../../protocol/command.ts';
import { GRID_SLACK, isOnSixteenth, slackInBeats, unrounded } from '../../time/grid-slack.ts';
import { slideToBeats } from '../../time/tempo-map.ts';
import {
  AT_REST,
  MAX_TEMPO,
  MIN_TEMPO,
  SHUTTLE_SPEED,
  beatsAt,
  positionAt,
  secondsAt,
  segmentAt,
  successor,
  timeAtBeat,
  type Loop,
  type SongPoint,
  type Timeline,
} from '../../time/timeline.ts';
import type { Beats, Seconds } from '../../time/units.ts';
import type { BlockPosition } from './block-reader.ts';
import { SpeedGauge } from '../../estimators/speed-gauge.ts';

/** A host that is chasing corrects itself by a few samples. A larger error than this is a jump. */
const CORRECTION_SECONDS = 0.005;

/** Over a longer gap between blocks the speed is not measured, since a locate could pass for a change of speed. */
const LONGEST_MEASURED_SPAN = 0.2;

/** Ardour rounds beats to these ticks, by up to 0.26 ms at 120 BPM. Each block corrects only ROUNDING_GAIN of it. */
const TICKS_PER_BEAT = 1920;
const ROUNDING_GAIN = 0.05;

/** What the playhead did up to the start of one block. */
export interface Move {
  /** The song at the block's first sample. */
  readonly here: Timeline;
  /** Turns that it took since the block before, in order: a start, a wrap or a change of tempo. */
  readonly turns: readonly Timeline[];
}

/** The same straight stretch of song, from the instant at which it passes another beat. */
function anchoredAt(segment: Timeline, beats: Beats): Timeline {
  return { ...segment, ...slideToBeats(segment, beats), at: timeAtBeat(segment, beats) };
}

/** Tells from block to block what the host's playhead did. Its instants are seconds of audio, not of our clock. */
export class Playhead {
  private last = AT_REST;
  private told: BlockPosition | null = null;
  private readonly gauge = new SpeedGauge();
  /** Our seconds less the host's: they run on where a tempo edit rescales the song. */
  private secondsShift = 0;
  /** The speed that would have explained the last jump. Two jumps with the same speed are the host winding. */
  private strayPace = NaN;
  /** The seconds, tempo and meter at the loop's start, from when playback last passed it. */
  private loopEntry: SongPoint | null = null;

  get moving(): boolean {
    return this.last.speed !== 0;
  }

  /** Forgets the last block, so that the next counts as a jump. */
  forget(): void {
    this.told = null;
    this.last = { ...this.last, speed: 0, epoch: this.last.epoch + 1 };
  }

  /** Returns the present position with a new epoch, so that outputs take it as a jump. */
  relocate(): Timeline {
    return (this.last = { ...this.last, epoch: this.last.epoch + 1 });
  }

  /**
   * Seconds of audio that the host played without calling the plug-in, or 0. It shows as a block that comes `late`
   * and is about that much further on in the song.
   */
  skipped(told: BlockPosition, played: number, late: number, period: number): number {
    const { last } = this;
    if (last.speed <= 0 || !told.playing || late < period / 2) return 0;
    const expected = positionAt(last, played + late);
    const ahead =
      told.hasSeconds && expected.lap === last.lap
        ? told.seconds + this.secondsShift - expected.seconds
        : ((told.beats - expected.beats) * 60) / last.tempo;
    const missed = late + ahead / last.speed;
    return missed > period / 2 && missed < late + GRID_SLACK && missed > late - period - 0.01 ? missed : 0;
  }

  /** Takes the next block. `told` is null when the host names no position. `plays` is Motion's judgement. */
  take(told: BlockPosition | null, played: number, plays: boolean): Move {
    const move = told
      ? this.follow(told, played, plays)
      : this.rest({ ...this.last, loop: this.loopOf(null) }, played);
    this.last = move.here;
    this.told = told;
    return move;
  }

  private follow(told: BlockPosition, played: number, plays: boolean): Move {
    const before = this.told;
    const { seconds, beats, tempo, meter } = told;
    const point = { ...this.last, seconds, beats, tempo, meter, at: played, loop: this.loopOf(told) };
    if (!plays) return this.rest({ ...point, beats: unrounded(beats, tempo) }, played);
    const here = { ...point, recording: told.recording && !told.preRoll };
    const move = (this.moving && before && this.playOn(here, told, before)) || this.jump(here, told);
    const { loop } = here;
    const entered = loop && move.turns.concat(move.here).some((turn) => turn.beats === loop.start.beats);
    if (loop && (entered || (this.last.beats < loop.start.beats && loop.start.beats <= beats)))
      this.loopEntry = slideToBeats(told, loop.start.beats);
    return move;
  }

  private rest(point: Timeline, played: number): Move {
    const { last } = this;
    const moved = this.moving || point.beats !== last.beats || point.seconds !== last.seconds;
    const epoch = last.epoch + (moved ? 1 : 0);
    return { here: { ...point, at: played, speed: 0, recording: false, epoch }, turns: [] };
  }

  private jump(point: Timeline, told: BlockPosition): Move {
    const { last } = this;
    const span = point.at - last.at;
    const pace = this.moving && this.told ? (told.seconds - this.told.seconds) / span : NaN;
    const winds = Math.abs(pace / this.strayPace - 1) < 0.1 && Math.abs(pace) <= MAX_SHUTTLE_SPEED;
    const usual =
      last.speed < 0 || Math.abs(this.gauge.speed) > SHUTTLE_SPEED ? 1 : Math.abs(this.gauge.speed);
    this.gauge.restart(winds ? pace : usual);
    this.strayPace = pace;
    this.secondsShift = 0;
    const speed = told.speed ?? this.gauge.speed;
    const tempo =
      told.speed === null && speed !== 1 && this.told?.tempo === told.tempo ? last.tempo : told.tempo;
    const here = { ...point, speed, tempo, beats: unrounded(point.beats, tempo), epoch: last.epoch + 1 };
    const origin = this.originOf(here, span);
    return { here, turns: origin === null ? [] : [anchoredAt(here, origin)] };
  }

  /**
   * The beat at which play began, if this block is a little past it: where the song rested, or a wrap in the last
   * block.
   */
  private originOf(here: Timeline, span: number): Beats | null {
    const { last } = this;
    const origin = this.moving ? Math.floor(here.beats * 4) / 4 : last.beats;
    const since = here.at - timeAtBeat(here, origin);
    if (!this.told || here.speed < 0 || !(since > 0 && since < span + GRID_SLACK)) return null;
    const wrapped = origin < last.beats && isOnSixteenth(beatsAt(last, here.at - since), last.tempo);
    return !this.moving || wrapped ? origin : null;
  }

  /** The move if the song simply played on from the last block, or null if it cannot have. */
  private playOn(point: Timeline, told: BlockPosition, before: BlockPosition): Move | null {
    const { last } = this;
    const span = point.at - last.at;
    const course = this.courseTo(told.beats, point.at);
    const wraps = course.lap !== last.lap;
    const ahead = ((told.beats - beatsAt(course, point.at)) * 60) / last.tempo;
    // Nobody knows just when in the last block the tempo or the speed changed.
    const change = (told.tempo / before.tempo) * ((told.speed ?? last.speed) / last.speed);
    const leeway = span * Math.abs(last.speed) * (Math.abs(change - 1) + (wraps ? 1 : 0));
    const pace = last.speed + ahead / span;
    const varispeed =
      told.speed === null &&
      span < LONGEST_MEASURED_SPAN &&
      pace * last.speed > 0 &&
      Math.abs(pace) < SHUTTLE_SPEED;
    if ((Math.abs(ahead) > CORRECTION_SECONDS + leeway && !varispeed) || change < 0) return null;

    this.strayPace = NaN;
    if (wraps) this.secondsShift = 0;
    const seconds = wraps ? told.seconds : this.runOn(told, before, secondsAt(last, point.at), ahead, span);
    const speed = told.speed ?? this.gauge.speed;
    const moved = {
      ...point,
      seconds,
      speed,
      lap: course.lap,
      tempo: this.songTempo(told, before, speed, span),
    };
    if (wraps) return this.wrap(moved, course);
    const here = { ...moved, beats: this.insideLoop(this.smoothed(moved, span)) };
    return { here, turns: this.turnsTo(here) };
  }

  /** The straight stretch that leads nearest to a beat. Near a loop's end, the host may have wrapped or not. */
  private courseTo(beats: Beats, played: number): Timeline {
    const { last } = this;
    const reached = segmentAt(last, played);
    const wrapped = reached === last ? successor(last) : reached;
    const miss = (course: Timeline): number => Math.abs(beats - beatsAt(course, played));
    return wrapped && miss(wrapped) < miss(last) ? wrapped : last;
  }

  /** Our song seconds at this block. If the host reports real seconds, they also feed the speed gauge. */
  private runOn(
    told: BlockPosition,
    before: BlockPosition,
    expected: Seconds,
    ahead: number,
    span: number,
  ): Seconds {
    const gained = told.seconds + this.secondsShift - expected;
    const naive = Math.abs(told.seconds - (told.beats * 60) / told.tempo) < GRID_SLACK;
    // A short locate may fall in the same block as a new tempo, but it moves the beats too.
    const located = Math.abs(ahead) > GRID_SLACK && Math.abs(gained - ahead) < GRID_SLACK;
    const rescaled =
      Math.abs(gained - ahead) > SHUTTLE_SPEED * span || (naive && told.tempo !== before.tempo && !located);
    if (!told.hasSeconds || (rescaled && Math.abs(gained) > 2 * told.sampleSeconds)) {
      this.secondsShift = expected - told.seconds;
      return expected;
    }
    const progress = told.seconds - before.seconds;
    const plausible = progress * this.last.speed > 0 && Math.abs(progress) < MAX_SHUTTLE_SPEED * span;
    if (plausible) this.gauge.add(span, progress, told.sampleSeconds);
    return expected + gained;
  }

  /** At another speed, some hosts tell the song's own tempo and some the one that is heard. The beats show which. */
  private songTempo(told: BlockPosition, before: BlockPosition, speed: number, span: number): number {
    const heard = ((told.beats - before.beats) * 60) / span;
    const asHeard = clamp(told.tempo / Math.abs(speed), MIN_TEMPO, MAX_TEMPO);
    const miss = (tempo: number): number => Math.abs(heard - tempo * speed);
    if (told.speed !== null || speed === 1) return told.tempo;
    if (heard * speed < 0) return this.last.tempo === before.tempo ? told.tempo : asHeard; // Across a wrap.
    return miss(asHeard) < miss(told.tempo) ? asHeard : told.tempo;
  }

  private smoothed(here: Timeline, span: number): Timeline {
    const { last } = this;
    const ticks = here.beats * TICKS_PER_BEAT;
    const expected = last.beats + (span * (last.tempo * last.speed + here.tempo * here.speed)) / 120;
    const error = here.beats - expected;
    const rounded = Math.abs(ticks - Math.round(ticks)) < 0.002 && Math.abs(error) < 1.5 / TICKS_PER_BEAT;
    return rounded ? { ...here, beats: expected + ROUNDING_GAIN * error } : here;
  }

  /** A position that rounding puts on the loop's end has yet to wrap. */
  private insideLoop({ beats, loop, tempo }: Timeline): Beats {
    return loop && this.last.beats < loop.end && beats >= loop.end && beats < loop.end + slackInBeats(tempo)
      ? loop.end - 1e-9
      : beats;
  }

  /** The segment for a change of tempo or speed inside the last block. It begins where the old and new lines cross. */
  private turnsTo(here: Timeline): Timeline[] {
    const { last } = this;
    const gain = (here.tempo * here.speed - last.tempo * last.speed) / 60;
    const since = gain === 0 ? 0 : clamp((here.beats - beatsAt(last, here.at)) / gain, 0, here.at - last.at);
    return since > 0 ? [anchoredAt(here, beatsAt(here, here.at - since))] : [];
  }

  /** Some hosts wrap only at the end of a block. The last block is then stretched, so that no tick is added. */
  private wrap(here: Timeline, course: Timeline): Move {
    const { last } = this;
    const pass = anchoredAt(here, course.beats);
    const late = pass.at - course.at > GRID_SLACK && course.lap === last.lap + 1;
    const stretched = { ...last, speed: (last.speed * (course.at - last.at)) / (pass.at - last.at) };
    return { here, turns: late ? [stretched, pass] : [pass] };
  }

  private loopOf(told: BlockPosition | null): Loop | null {
    if (!told?.loop) return null;
    const { start, end, seconds } = told.loop;
    const known = this.loopEntry?.beats === start ? this.loopEntry : null;
    const before = this.last.loop;
    // The same Loop object is kept, so that a tempo ramp does not make it a new loop in every block.
    if (before?.start.beats === start && before.end === end && (!known || before.start === known))
      return before;
    const guessed = slideToBeats(told, start);
    return { start: known ?? { ...guessed, seconds: seconds ?? guessed.seconds }, end };
  }
}
