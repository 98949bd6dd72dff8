import { clamp } from '../arithmetic.ts';
import type { DawCommand } from '../protocol/script-messages.ts';
import type { Transport } from '../protocol/state.ts';
import { NO_OFFSET, offsetSeconds, type Offset } from '../time/offset.ts';
import type { Position } from '../time/position.ts';
import { framesToSeconds } from '../time/rate.ts';
import {
  isJump,
  motionOf,
  positionAt,
  steadySpeedOf,
  type SongPoint,
  type Timeline,
} from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { onLeadersPass, sameLoop } from './shared-loop.ts';
import { BY_PLUGIN, BY_SCRIPT, Steering } from './steering.ts';

export interface ChaseOptions {
  /** Whether the DAW is to match the leader's seconds, or its beats and tempo. */
  readonly follow: 'time' | 'beats';
  /** What this DAW can bend to hold phase. */
  readonly lever: 'tempo' | 'rate';
  /** Whether it may, when following time. Following beats needs it. */
  readonly steer: boolean;
  readonly offset?: Offset;
}

export interface ChasedDaw {
  readonly timeline: Timeline;
  /** Writing tempo now would record automation. */
  readonly automationWrite: boolean;
  /** Its sound card's seconds in one of ours. Given only when the timeline is exact to the sample. */
  readonly cardSpeed?: number;
}

/** From asking for a locate to hearing it, until the DAW has shown its own. */
export const FIRST_DELAY = 0.07;
const LONGEST_DELAY = 1;

/** How long after a locate shows that the DAW's reports give a position worth judging. */
const SETTLE_SECONDS = 0.35;

/** A locate by a frame or so may never show as a jump. The DAW's follower takes this long to glide to it. */
const GIVE_UP_SECONDS = 2.5;

/** Just short of a frame, so that the locate has landed by the time that the error would reach one. */
const TOLERANCE_FRAMES = 0.93;

/** A locate that lands on the very limit is tried again now, and not mid-song when noise tips it over. */
const LANDING_FRAMES = 0.8;

/** Steering gets more room once it has begun, since a change of tempo reaches the DAW late. */
const STEERING_TOLERANCE = 0.15;

const SCRUB_SECONDS = 0.25;

/** A locate that has been asked for and not yet judged. */
interface Attempt {
  readonly kind: 'start' | 'jump';
  readonly at: Instant;
  readonly dawEpoch: number;
  shownAt?: Instant;
}

/** Makes a DAW start, stop, locate and stay with a leader. It only says what to ask; the caller sends it. */
export class Chaser {
  /** The DAW's lead over the leader in seconds, while that is known. */
  error: number | null = null;
  /** Why it is not steering as asked. */
  refusal: string | null = null;
  /** Whether the DAW is playing on our account. */
  driving = false;
  private readonly delays = { start: FIRST_DELAY, jump: FIRST_DELAY };
  private readonly learned = { start: 0, jump: 0 };
  private readonly steering = new Steering();
  private leader: Timeline | null = null;
  /** The leader's pass of its loop that the DAW was last sent to. */
  private lap = 0;
  private attempt: Attempt | null = null;
  /** The DAW's place and tempo before any trim. Its own seconds mean nothing while its tempo is bent. */
  private untrimmed: SongPoint | null = null;
  private scrubbedAt: Instant = -Infinity;

  constructor(public options: ChaseOptions) {}

  /** Call whenever either side has news, and a few times a second besides. */
  step({ timeline, format, lock, known }: Transport, daw: ChasedDaw, now: Instant): DawCommand[] {
    const shift = offsetSeconds(this.options.offset ?? NO_OFFSET, format.rate);
    const leaderIn = (seconds: number): Timeline => positionAt(timeline, now + seconds - shift);
    const leader = leaderIn(0);
    // A loop's wrap is no surprise, and is met below.
    const moved = this.leader
      ? isJump({ ...this.leader, lap: leader.lap }, leader)
      : lock !== 'none' && leader.seconds !== 0;
    this.leader = leader;
    if (!known.position) return this.release();

    const early =
      this.options.follow === 'beats'
        ? leaderIn(this.delays.start).beats < 0
        : leaderIn(this.delays.start).seconds < 0;
    if (motionOf(leader) !== 'forward' || early) return this.park(leader, moved, lock === 'none', now);

    const here = positionAt(daw.timeline, now);
    if (!this.driving || moved) return this.locate(leaderIn, daw, now);
    const { lap } = leaderIn(this.delays.jump);
    if (lap > this.lap && !sameLoop(here, leader)) return this.locate(leaderIn, daw, now);
    this.lap = Math.max(this.lap, lap);
    if (this.attempt && !this.settled(this.attempt, here, now)) return this.steer(leader, daw, null, now);
    if (here.speed === 0) return this.locate(leaderIn, daw, now);

    const error = (this.error = this.errorOf(here, leader));
    const frame = framesToSeconds(this.attempt ? LANDING_FRAMES : TOLERANCE_FRAMES, format.rate);
    const steered = this.steering.written !== null && !this.attempt && !this.refusal;
    if (this.attempt?.shownAt !== undefined) this.learn(this.attempt.kind, error);
    this.attempt = null;
    if (Math.abs(error) > (steered ? STEERING_TOLERANCE : frame)) return this.locate(leaderIn, daw, now);
    return this.steer(leader, daw, error, now);
  }

  /** Gives the DAW back to its user. */
  release(): DawCommand[] {
    const commands: DawCommand[] = this.driving ? [{ type: 'stop' }] : [];
    this.driving = false;
    this.error = this.attempt = null;
    return commands.concat(this.untrim());
  }

  /** While the leader rests, the DAW is moved only when the leader moves: in between it is the user's. */
  private park(leader: Timeline, moved: boolean, gone: boolean, now: Instant): DawCommand[] {
    const wasDriving = this.driving;
    const scrubs = leader.speed !== 0 && leader.seconds > 0 && now - this.scrubbedAt > SCRUB_SECONDS;
    // Under clock the tempo stays between songs, so that the next start is at the right one.
    const keepsTempo = this.options.follow === 'beats' && !gone;
    const commands: DawCommand[] = keepsTempo ? (wasDriving ? [{ type: 'stop' }] : []) : this.release();
    this.driving = false;
    this.error = this.attempt = null;
    if (!wasDriving && !moved && !scrubs) return commands;
    this.scrubbedAt = now;
    return commands.concat({ type: 'locate', position: this.positionOf(leader) });
  }

  private locate(leaderIn: (seconds: number) => Timeline, daw: ChasedDaw, now: Instant): DawCommand[] {
    const kind =
      daw.timeline.speed !== 0 || (this.attempt && now - this.attempt.at < SETTLE_SECONDS) ? 'jump' : 'start';
    const target = leaderIn(this.delays[kind]);
    // Seconds are sent at the DAW's own tempo, since a trimmed one would turn them into the wrong beat.
    const bySeconds = this.options.follow === 'time' && this.options.lever === 'tempo';
    this.steering.doubt();
    const commands = bySeconds ? this.untrim() : this.steer(target, daw, null, now);
    this.driving = true;
    this.error = null;
    this.lap = target.lap;
    this.attempt = { kind, at: now, dawEpoch: daw.timeline.epoch };
    return commands.concat({ type: 'locate', position: this.positionOf(target) }, { type: 'play' });
  }

  private settled(attempt: Attempt, daw: Timeline, now: Instant): boolean {
    if (daw.speed !== 0 && daw.epoch !== attempt.dawEpoch) attempt.shownAt ??= now;
    return attempt.shownAt === undefined
      ? now - attempt.at > GIVE_UP_SECONDS
      : now - attempt.shownAt > SETTLE_SECONDS;
  }

  /** The first result is taken whole and later ones are averaged in, since each has a tick's worth of chance in it. */
  private learn(kind: Attempt['kind'], error: number): void {
    if (Math.abs(error) > LONGEST_DELAY) return;
    const gain = 1 / Math.min(3, ++this.learned[kind]);
    this.delays[kind] = clamp(this.delays[kind] - gain * error, 0, LONGEST_DELAY);
    if (this.learned.jump === 0) this.delays.jump = this.delays.start;
  }

  private errorOf(shown: Timeline, leader: Timeline): number {
    const daw = onLeadersPass(shown, leader);
    if (this.options.follow === 'beats')
      return ((daw.beats - leader.beats) * 60) / (leader.tempo * leader.speed);
    const base = this.untrimmed;
    const seconds = base ? base.seconds + ((daw.beats - base.beats) * 60) / base.tempo : daw.seconds;
    return (seconds - leader.seconds) / leader.speed;
  }

  private steer(leader: Timeline, daw: ChasedDaw, error: number | null, now: Instant): DawCommand[] {
    const { follow, lever, steer } = this.options;
    if (follow === 'time' && (!steer || (error === null && lever === 'tempo'))) return [];
    const here = positionAt(daw.timeline, now);
    this.refusal = this.reasonNotToSteer(daw, here);
    if (this.refusal) return [];

    let pace = steadySpeedOf(leader);
    if (follow === 'beats')
      pace = (leader.steadyTempo ?? leader.tempo * pace) / (lever === 'rate' ? here.tempo : 1);
    else if (lever === 'tempo') pace *= (this.untrimmed ??= here).tempo;
    const value = this.steering.steer(
      pace / (daw.cardSpeed ?? 1),
      error,
      now,
      follow === 'beats' && leader.steadyTempo !== undefined && daw.cardSpeed === undefined,
      daw.cardSpeed === undefined ? BY_SCRIPT : BY_PLUGIN,
    );
    return value === null ? [] : [{ type: 'trim', value }];
  }

  private reasonNotToSteer(
    { automationWrite }: ChasedDaw,
    { seconds, beats, tempo }: Timeline,
  ): string | null {
    if (this.options.lever !== 'tempo') return null;
    if (automationWrite)
      return 'Automation write is armed, so the tempo is left alone. Disarm it to let the DAW be steered.';
    const automated =
      this.options.follow === 'time' && !this.untrimmed && Math.abs(seconds - (beats * 60) / tempo) > 0.02;
    return automated
      ? 'The project has tempo automation, which steering would override, so it is held by locating.'
      : null;
  }

  private untrim(): DawCommand[] {
    const trimmed = this.steering.written !== null;
    this.steering.reset();
    this.untrimmed = null;
    return trimmed ? [{ type: 'untrim' }] : [];
  }

  private positionOf({ seconds, beats }: Timeline): Position {
    return this.options.follow === 'beats'
      ? { beats: Math.max(0, beats) }
      : { seconds: Math.max(0, seconds) };
  }
}
