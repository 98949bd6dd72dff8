import type { DawCommand } from '../protocol/script-messages.ts';
import type { Transport } from '../protocol/state.ts';
import { NO_OFFSET, offsetSeconds } from '../time/offset.ts';
import type { Position } from '../time/position.ts';
import { framesToSeconds } from '../time/rate.ts';
import { isJump, motionOf, positionAt, type Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { noticesFor, type Notices } from './chase-notices.ts';
import type { ChasePhase } from './chase-phase.ts';
import type { ChaseOptions, ChasedDaw } from './chased-daw.ts';
import { Corrections } from './corrections.ts';
import { LocateAttempt, SETTLE_SECONDS } from './locate-attempt.ts';
import { LocateDelays, firstDelay, type LocateKind } from './locate-delays.ts';
import { PaceKeeper } from './pace-keeper.ts';
import { sameLoop } from './shared-loop.ts';
import { TakeGuide } from './take-guide.ts';
import { TakeHistory } from './take-history.ts';

/** Just short of a frame, so that the locate has landed by the time that the error would reach one. */
const TOLERANCE_FRAMES = 0.93;

/** A locate that lands on the very limit is tried again now, and not mid-song when noise tips it over. */
const LANDING_FRAMES = 0.8;

/** Steering gets more room once it has begun, since a change of tempo reaches the DAW late. */
const STEERING_TOLERANCE = 0.15;

/** A steered take that is further off than this is told of. */
const TAKE_TOLERANCE = 0.01;

/** Many leaders announce a jump as a stop and a start. A take goes on through a rest that is shorter than this. */
const TAKE_REST_SECONDS = 0.5;

/** A leader that rests for longer than this has not jumped in time, but started anew. */
const JUMP_REST_SECONDS = 0.1;

/** A leader whose pace changes by more than this during a locate spoils the measure of its delay. */
const STEADY_PACE = 0.05;

const SCRUB_SECONDS = 0.25;

/** A stop that has not shown by now is not going to. */
const STOP_SECONDS = 1;

/** All that is known at one step. */
interface Moment {
  readonly now: Instant;
  readonly daw: ChasedDaw;
  /** Where the DAW and the leader are now, and where the leader will be. */
  readonly here: Timeline;
  readonly leader: Timeline;
  readonly leaderIn: (seconds: number) => Timeline;
  /** Whether the leader has started, stopped or jumped since the last step. A loop's wrap is foreseen instead. */
  readonly leaderMoved: boolean;
  readonly dawMoved: boolean;
  readonly frame: number;
}

/** Makes a DAW start, stop, locate and stay with a leader. It only says what to ask; the caller sends it. */
export class Chaser {
  /** The DAW's lead over the leader in seconds, while that is known. */
  error: number | null = null;
  notices: Notices = { trouble: null, advice: null };
  private phase: ChasePhase = { name: 'resting' };
  private readonly pace: PaceKeeper = new PaceKeeper(this);
  private readonly delays = new LocateDelays();
  private readonly corrections = new Corrections();
  private readonly takes = new TakeHistory();
  private last: Pick<Moment, 'leader' | 'here'> | null = null;
  /** The leader's pass of its loop that the DAW was last sent to. */
  private lap = 0;
  /** Whether jumps have kept missing, so that the DAW is stopped and started instead. */
  private restarts = false;
  /** When the DAW was told to stop, until that has shown. */
  private stopSentAt: Instant | null = null;
  private scrubbedAt: Instant = -Infinity;

  constructor(public options: ChaseOptions) {}

  /** Whether the DAW is playing on our account. */
  get driving(): boolean {
    return this.phase.name !== 'resting';
  }

  /** False forgets the DAW without stopping it, so that the next step sends it to the leader. True takes it as it plays. */
  set driving(on: boolean) {
    if (on !== this.driving) this.phase = { name: on ? 'holding' : 'resting' };
  }

  get inTake(): boolean {
    return this.phase.name === 'recording';
  }

  /** Whether it sets the DAW's pace, or will when the leader starts. */
  get steers(): boolean {
    return this.pace.wanted;
  }

  /** Why it is not steering as asked. */
  get refusal(): string | null {
    return this.pace.refusal;
  }

  /** It holds until steering is next judged, as when a program clears a refusal that it has shown. */
  set refusal(why: string | null) {
    this.pace.refusal = why;
  }

  /** Call whenever either side has news, and a few times a second besides. */
  step(transport: Transport, daw: ChasedDaw, now: Instant): DawCommand[] {
    const moment = this.observe(transport, daw, now);
    const soon = moment.leaderIn(this.delayOf('start', daw));
    const early = (this.options.follow === 'beats' ? soon.beats : soon.seconds) < 0;
    let commands: DawCommand[];
    if (!transport.known.position) commands = this.release();
    else if (motionOf(moment.leader) === 'forward' && !early) commands = this.follow(moment);
    else commands = this.park(moment, transport.lock === 'none');
    if (commands.some(({ type }) => type === 'stop')) this.stopSentAt = now;

    this.notices = this.review(moment, transport.lock === 'none');
    return commands;
  }

  /** What would give the DAW back to its user. */
  undoing(): DawCommand[] {
    const stop: DawCommand[] = this.driving ? [{ type: 'stop' }] : [];
    return this.pace.trimmed ? stop.concat({ type: 'untrim' }) : stop;
  }

  /** Gives the DAW back to its user. */
  release(): DawCommand[] {
    return this.stop().concat(this.pace.untrim());
  }

  private observe({ timeline, format, lock }: Transport, daw: ChasedDaw, now: Instant): Moment {
    const shift = offsetSeconds(this.options.offset ?? NO_OFFSET, format.rate);
    const leaderIn = (seconds: number): Timeline => positionAt(timeline, now + seconds - shift);
    const [leader, shown, { last }] = [leaderIn(0), positionAt(daw.timeline, now), this];
    if (shown.speed === 0 || now - (this.stopSentAt ?? now) > STOP_SECONDS) this.stopSentAt = null;
    // A DAW that we have stopped counts as stopped, though its reports say so only later.
    const here = this.stopSentAt === null ? shown : { ...shown, speed: 0, recording: false };
    const leaderMoved = last
      ? isJump({ ...last.leader, lap: leader.lap }, leader)
      : lock !== 'none' && leader.seconds !== 0;
    const dawMoved = last !== null && last.here.epoch !== here.epoch;
    this.last = { leader, here };
    return {
      now,
      daw,
      here,
      leader,
      leaderIn,
      leaderMoved,
      dawMoved,
      frame: framesToSeconds(1, format.rate),
    };
  }

  private review({ daw, here, leader, now }: Moment, gone: boolean): Notices {
    const { phase, options, steers, restarts, inTake, driving, takes } = this;
    const interrupted = gone || (driving && here.speed === 0);
    takes.note({ inTake, driving, interrupted, leaderSeconds: leader.seconds }, now);
    const awaitsTake = daw.recordArmed === true && !here.recording && !takes.justEnded(now);
    if (!driving) this.pace.rest(awaitsTake, daw, now);
    const brokenOff = takes.justBrokenOff(now);
    return noticesFor({
      phase,
      options,
      daw,
      steers,
      refusal: this.refusal,
      awaitsTake,
      brokenOff,
      restarts,
    });
  }

  private stop(): DawCommand[] {
    const commands: DawCommand[] = this.driving ? [{ type: 'stop' }] : [];
    this.phase = { name: 'resting' };
    this.error = null;
    this.corrections.reset();
    return commands;
  }

  /** While the leader rests, the DAW is moved only when the leader moves: in between it is the user's. */
  private park({ leader, leaderMoved, here, now }: Moment, gone: boolean): DawCommand[] {
    const { phase, driving } = this;
    if (phase.name === 'recording' && here.recording && now - phase.ledAt < TAKE_REST_SECONDS) return [];
    const scrubs = leader.speed !== 0 && leader.seconds > 0 && now - this.scrubbedAt > SCRUB_SECONDS;
    // Under clock the tempo stays between songs, so that the next start is at the right one.
    const commands = this.options.follow === 'beats' && !gone ? this.stop() : this.release();
    if (!driving && (here.recording || (!leaderMoved && !scrubs))) return commands;
    this.scrubbedAt = now;
    return commands.concat({ type: 'locate', position: this.positionOf(leader) });
  }

  private follow(moment: Moment): DawCommand[] {
    const { daw, here, leader, leaderIn, leaderMoved, now } = moment;
    const { phase } = this;
    if (phase.name === 'stopping') return this.stopSentAt === null ? this.sendTo(moment, 'start') : [];
    if (here.recording) return this.followInTake(moment);
    const { lap } = leaderIn(this.delayOf('jump', daw));
    const leftBehind = phase.name === 'recording' && (phase.take.slipped || here.speed === 0);
    const wraps = lap > this.lap && !sameLoop(here, leader);
    if (phase.name === 'resting' || leaderMoved || wraps || leftBehind) return this.locate(moment);
    this.lap = Math.max(this.lap, lap);
    const attempt = 'attempt' in phase ? phase.attempt : null;
    if (attempt?.settled(here, daw.locating ?? false, now) === false)
      return this.pace.steer(leader, daw, null, now);
    if (phase.name !== 'given up') this.phase = { name: 'holding' };
    return here.speed === 0 ? this.startAgain(moment) : this.hold(moment, attempt);
  }

  /** Keeps a DAW that plays in step: by steering if it may, and else by locating. `landed` has just settled. */
  private hold(moment: Moment, landed: LocateAttempt | null): DawCommand[] {
    const { daw, here, leader, dawMoved, frame, now } = moment;
    const error = (this.error = this.pace.aheadOf(here, leader));
    if (landed) this.learn(landed, moment, error);
    else if (dawMoved) this.corrections.noteOwnMove(now);
    const steered = this.pace.active && !landed;
    const tolerance = steered ? STEERING_TOLERANCE : frame * (landed ? LANDING_FRAMES : TOLERANCE_FRAMES);
    if (Math.abs(error) <= tolerance) {
      if (Math.abs(error) <= frame / 2) this.phase = { name: 'holding' };
      this.corrections.noteInStep(now);
      return this.pace.steer(leader, daw, error, now);
    }
    const otherPace = this.pace.differs(here, leader);
    if (this.corrections.usedUp) {
      if (this.phase.name !== 'given up')
        this.phase = { name: 'given up', why: otherPace ? 'other pace' : 'misses' };
      return this.pace.steer(leader, daw, error, now);
    }
    this.corrections.count(now, otherPace);
    // A script that makes up for delay has already tried both ways to jump.
    const jumpMissed = landed?.aim.kind === 'jump' && !otherPace && !daw.makesUpForDelay;
    if (jumpMissed && this.corrections.jumpsUsedUp) this.restarts = true;
    // A first start that has missed has shown how to aim a start, while a jump would be another guess.
    const onlyStartKnown =
      landed?.aim.kind === 'start' && this.delays.knows('start') && !this.delays.knows('jump');
    return this.locate(moment, this.restarts || onlyStartKnown);
  }

  /** The DAW has stopped by itself, or never started. */
  private startAgain(moment: Moment): DawCommand[] {
    this.error = null;
    if (this.corrections.usedUp) {
      this.phase = { name: 'given up', why: 'keeps stopping' };
      return [];
    }
    this.corrections.count(moment.now);
    return this.locate(moment);
  }

  /** A locate would cut the take, so it is held by steering alone. */
  private followInTake(moment: Moment): DawCommand[] {
    const { daw, here, leader, leaderIn, leaderMoved, frame, now } = moment;
    const { phase, options } = this;
    const take = phase.name === 'recording' ? phase.take : new TakeGuide(options.follow === 'beats', now);
    const attempt = 'attempt' in phase && !leaderMoved ? phase.attempt : null;
    const landing = attempt?.settled(here, daw.locating ?? false, now) === false;
    this.phase = { name: 'recording', take, attempt: landing ? attempt : null, ledAt: now };
    this.lap = leaderIn(this.delayOf('jump', daw)).lap;
    if (landing) return this.pace.steer(leader, daw, null, now);

    const ahead = (this.error = this.pace.aheadOf(here, leader));
    if (attempt) this.learn(attempt, moment, ahead);
    const rested = phase.name !== 'recording' || now - phase.ledAt > JUMP_REST_SECONDS;
    if (leaderMoved) take.noteLeaderMoved(rested ? 'start' : 'jump', now);
    const allowed = this.steers ? (options.roughTake ?? TAKE_TOLERANCE) : frame;
    return this.pace.steer(leader, daw, take.errorToSteer(ahead, this.paceOf(leader), allowed, now), now);
  }

  private learn({ aim }: LocateAttempt, { here, leader }: Moment, error: number): void {
    // The error tells the delay only if the two ran at one pace. A clock's tempo is a guess until it has run a little.
    const steady = Math.abs(this.paceOf(leader) / aim.pace - 1) < STEADY_PACE;
    if (steady && !this.pace.differs(here, leader)) this.delays.learn(aim.kind, aim.delay - error);
  }

  private locate(moment: Moment, byRestart = this.restarts): DawCommand[] {
    const { phase } = this;
    const justStarted = phase.name === 'locating' && moment.now - phase.attempt.aim.at < SETTLE_SECONDS;
    if (moment.here.speed === 0 && !justStarted) return this.sendTo(moment, 'start');
    // A stop would turn off a record that waits for its punch-in.
    if (!byRestart || moment.daw.recordArmed) return this.sendTo(moment, 'jump');
    this.phase = { name: 'stopping' };
    this.error = null;
    return [{ type: 'stop' }];
  }

  private sendTo({ daw, leaderIn, now }: Moment, kind: LocateKind): DawCommand[] {
    const delay = this.delayOf(kind, daw);
    const target = leaderIn(delay);
    const [position, pace] = [this.positionOf(target), Math.max(0, this.paceOf(target))];
    const attempt = new LocateAttempt({ kind, at: now, delay, pace }, daw.timeline.epoch);
    this.phase = { name: 'locating', attempt };
    this.error = null;
    this.lap = target.lap;
    const locate: DawCommand = { type: 'locate', position, ...(daw.makesUpForDelay && { pace }) };
    return this.pace.beforeLocate(target, daw, now).concat(locate, { type: 'play' });
  }

  private delayOf(kind: LocateKind, daw: ChasedDaw): number {
    return this.delays.of(kind) ?? firstDelay(daw);
  }

  private paceOf({ speed, tempo }: Timeline): number {
    return this.options.follow === 'beats' ? (speed * tempo) / 60 : speed;
  }

  private positionOf({ seconds, beats }: Timeline): Position {
    return this.options.follow === 'beats'
      ? { beats: Math.max(0, beats) }
      : { seconds: Math.max(0, seconds) };
  }
}
