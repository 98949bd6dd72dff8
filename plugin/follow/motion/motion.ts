// The one judgement of motion, for every signal. docs/motion.md has the same table in words.
import type { Instant, Seconds } from '../../time/units.ts';
import type { Observation, Sighting } from './observation.ts';
import { Run } from './run.ts';
import { DRAG_SECONDS, LONGEST_REFRESH, LONGEST_STALL, NEAR, type SignalRules } from './signal-rules.ts';
import { Trail, beginningOf } from './trail.ts';

/** The state as other programs are shown it. */
export type Lock = 'none' | 'locking' | 'locked' | 'freewheel';

export type MotionState = 'stopped' | 'dragged' | 'playing' | 'coasting' | 'lost';
export type Evidence = 'runs' | 'stands' | 'wanders' | 'quiet' | 'gone';

export const TRANSITIONS: Readonly<Record<MotionState, Record<Evidence, MotionState>>> = {
  stopped: { runs: 'playing', stands: 'stopped', wanders: 'dragged', quiet: 'stopped', gone: 'lost' },
  dragged: { runs: 'playing', stands: 'dragged', wanders: 'dragged', quiet: 'stopped', gone: 'lost' },
  playing: { runs: 'playing', stands: 'stopped', wanders: 'dragged', quiet: 'coasting', gone: 'lost' },
  coasting: { runs: 'playing', stands: 'stopped', wanders: 'dragged', quiet: 'coasting', gone: 'lost' },
  lost: { runs: 'playing', stands: 'stopped', wanders: 'dragged', quiet: 'lost', gone: 'lost' },
};

export interface Start {
  readonly type: 'start';
  /** What showed it, oldest first, and the position at which it began. */
  readonly proof: readonly Sighting[];
  readonly began: Seconds;
  /** What it comes after: a rest, a run elsewhere, or a halt in this same run. */
  readonly after: 'rest' | 'play' | 'stall';
}

/** What the follower is to do. */
export type Verdict =
  | Start
  | { readonly type: 'wait' | 'onward' | 'shift' }
  /** `overran` says that the song was run on past there, before the halt was known. */
  | { readonly type: 'rest'; readonly position: Seconds; readonly overran?: boolean };

/** A judgement that later turned out wrong, and the seconds of patience that would have avoided it. */
export interface Misjudgement {
  readonly cause: 'silence' | 'standstill' | 'false start';
  readonly seconds: number;
  readonly at: Instant;
}

/** Code may trail a stop for this long, or for two quarter frames from a sender that also marks positions in play. */
const TRAILING = { patient: 0.3, prompt: 0.15, marking: 0.025 };

/** Code that stirs where it has just ended is a start only if it lasts this long. */
const LINGERING_SECONDS = 0.15;

/** One move at rest is a locate. In play, one or two are a stall or a twin. */
const MOVES_OF_A_DRAG = { atRest: 2, inPlay: 3 };

const WAIT: Verdict = { type: 'wait' };

/** Says whether a leader is stopped, playing, dragged or lost. */
export class Motion {
  state: MotionState = 'lost';
  heardAt: Instant = -Infinity;
  misjudged: Misjudgement | null = null;
  private readonly trail: Trail;
  private run: Run | null = null;
  private latest: Observation | null = null;
  /** Whether this sender has played on after a mark. */
  private marksInPlay = false;

  constructor(private readonly rules: SignalRules) {
    this.trail = new Trail(rules);
  }

  get moving(): boolean {
    return this.state === 'playing' || this.state === 'coasting';
  }

  get lock(): Lock {
    return this.state === 'lost' ? 'none' : this.state === 'coasting' ? 'freewheel' : 'locked';
  }

  /** The seconds of silence that end a run. It is lengthened for a sender whose usual gaps are longer. */
  get freewheel(): number {
    return Math.max(this.rules.freewheel(), this.usualGap());
  }

  /** For a sign of life that names no position. */
  hear(now: Instant): void {
    if (this.state === 'lost' && this.run) this.run.silence = Math.max(this.run.silence, now - this.heardAt);
    this.heardAt = now;
  }

  judge(seen: Observation, now: Instant): Verdict {
    this.hear(now);
    const verdict = this.moving && this.run ? this.inPlay(seen, this.run, now) : this.atRest(seen, now);
    this.latest = seen;
    return verdict;
  }

  poll(now: Instant): Verdict {
    const { run } = this;
    const silence = now - this.heardAt;
    if (!this.moving || !run) {
      if (now - this.trail.wandering.at > DRAG_SECONDS) this.note('quiet');
      return this.rules.comesAtRest && silence > this.freewheel ? this.lose(now) : WAIT;
    }
    // A mark and then silence is a stop. That is believed sooner of a steady sender that has never marked in play.
    const hurries = !this.marksInPlay && this.rules.usualGap() > 1.5 * run.rhythm;
    if (run.mark && silence > this.usualGap() / (hurries ? 2 : 1))
      return this.halt(run.mark, run, 'told', now);
    // A signal that comes but cannot be read is no better than none.
    if (Math.max(silence, now - run.movedAt - LONGEST_REFRESH) > this.freewheel) return this.lose(now);
    if (silence > this.usualGap()) this.note('quiet');
    return WAIT;
  }

  /** The signal has ended, by its silence or by its own word. */
  lose(now: Instant): Verdict {
    const { moving, run } = this;
    this.note('gone');
    if (!moving || !run) return WAIT;
    run.end = { cause: 'silence', at: now };
    this.trail.clear();
    return { type: 'rest', position: run.furthest.position, overran: true };
  }

  private inPlay(seen: Observation, run: Run, now: Instant): Verdict {
    const { rules, trail } = this;
    const reach = rules.timecode?.glide() === Infinity ? Infinity : NEAR;
    if (seen.claim === 'mark' && (rules.patient || this.marksInPlay) && run.distanceTo(seen) < reach) {
      run.mark = seen;
      return WAIT;
    }
    if (seen.claim === 'stop' || seen.claim === 'mark') return this.halt(seen, run, 'told', now);
    if (run.mark && Math.abs(seen.position - run.mark.position) > this.trailing()) {
      run.mark = null;
      this.marksInPlay = true;
    }
    if (seen.claim === 'place' && rules.timecode) {
      trail.add(seen, now, true);
      if (trail.wandering.moves >= MOVES_OF_A_DRAG.inPlay)
        return this.halt(seen, run, 'told', now, 'wanders');
    }
    const fit = run.fit(seen, this.latest, now);
    if (fit === 'old news') return WAIT;
    if (fit === 'stands') return this.halt(seen, run, 'standstill', now);
    if (fit === 'elsewhere' && seen.claim === 'place') return this.halt(seen, run, 'told', now);
    if (fit === 'elsewhere')
      return this.start(seen, [...(seen.earlier ?? []), seen], seen.began, 'play', now);
    run.advance(seen, now);
    this.note('runs');
    return { type: fit };
  }

  private atRest(seen: Observation, now: Instant): Verdict {
    const { rules, trail } = this;
    const mayPlay = seen.claim !== 'stop' && seen.claim !== 'mark';
    const run = this.run?.end && now - this.run.end.at < LONGEST_STALL ? this.run : null;
    if (mayPlay && run && this.belongsToEnd(seen, run, now)) return WAIT;

    trail.add(run ? run.sinceEnd(seen) : seen, now);
    const least = run?.lingers(seen, now) ? LINGERING_SECONDS : 0;
    const proof = mayPlay ? trail.proof(seen, least, this.state === 'dragged', now) : null;
    if (proof && run?.goesOnWith(seen)) return this.resume(seen, proof, run, now);
    if (proof) return this.start(seen, proof, seen.began ?? beginningOf(proof), 'rest', now);
    if (seen.claim === 'play' || seen.claim === 'code') return WAIT;

    // A leader that has been put elsewhere has not played on unheard.
    const moved = !(Math.abs(seen.position - (this.latest?.position ?? NaN)) < NEAR);
    if (run && run.end?.cause !== 'told' && moved && !(run.distanceTo(seen) < 2 * NEAR)) this.run = null;
    // Nor does code trail a stop once the sender has marked a new start.
    if (run && seen.claim === 'mark' && now - (run.end?.at ?? now) > TRAILING.marking) this.run = null;
    const { moves, at } = trail.wandering;
    this.note(rules.timecode && at === now && moves >= MOVES_OF_A_DRAG.atRest ? 'wanders' : 'stands');
    return { type: 'rest', position: seen.position };
  }

  /** Whether it is code that trails a stop, or the backlog of a stall. */
  private belongsToEnd(seen: Observation, run: Run, now: Instant): boolean {
    if (run.end?.cause !== 'told') return this.state === 'lost' && run.hasBacklog(seen, this.latest);
    return (
      now - run.end.at < this.trailing() && (seen.claim === 'place' ? run.isOnCourse(seen) : !!seen.follows)
    );
  }

  /** The leader never stopped, so the end of its run was misjudged. */
  private resume(seen: Observation, proof: readonly Sighting[], run: Run, now: Instant): Start {
    const seconds = Math.max(run.silence, (proof[0] ?? seen).at - run.furthest.at);
    const cause = run.end?.cause ?? 'told';
    if (cause === 'told') this.marksInPlay = true;
    else this.misjudged = { cause, seconds, at: now };
    return this.start(seen, proof, run.furthest.position, 'stall', now);
  }

  private start(
    seen: Observation,
    proof: readonly Sighting[],
    from: Seconds | undefined,
    after: Start['after'],
    now: Instant,
  ): Start {
    this.run = new Run(seen, proof, now, this.rules);
    this.trail.clear();
    this.note('runs');
    return { type: 'start', proof, began: from ?? proof[0]?.position ?? seen.position, after };
  }

  private halt(
    seen: Observation,
    run: Run,
    cause: 'told' | 'standstill',
    now: Instant,
    evidence: Evidence = 'stands',
  ): Verdict {
    const seconds = now - run.startedAt;
    if (cause === 'standstill' && this.rules.timecode && seconds < DRAG_SECONDS)
      this.misjudged = { cause: 'false start', seconds, at: now };
    run.end = { cause, at: now };
    this.trail.clear();
    this.trail.add(seen, now);
    this.note(evidence);
    return { type: 'rest', position: seen.position, overran: cause === 'standstill' };
  }

  private note(evidence: Evidence): void {
    this.state = TRANSITIONS[this.state][evidence];
  }

  private usualGap(): number {
    return Math.max(this.rules.usualGap(), 1.5 * (this.run?.rhythm ?? 0));
  }

  private trailing(): number {
    return TRAILING[this.marksInPlay ? 'marking' : this.rules.patient ? 'patient' : 'prompt'];
  }
}
