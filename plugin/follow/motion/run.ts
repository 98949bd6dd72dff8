import type { Instant } from '../../time/units.ts';
import type { Observation, Sighting } from './observation.ts';
import { LONGEST_REFRESH, NEAR, type SignalRules } from './signal-rules.ts';

/** A backlog comes in less than this `share` of its own time, until it is no more `late` than a frame or a slow clock. */
const BACKLOG = { share: 0.6, late: 0.06 };

/** Seconds after the end of a run. */
const LINGERS_FOR = { announced: 0.3, code: 1 };

/** How an observation relates to a run. `shift` is the same run though its positions have moved, as at a switch to a twin. */
export type Fit = 'onward' | 'shift' | 'old news' | 'stands' | 'elsewhere';

/** One stretch of play. It is kept after its end, since what comes next may show that it never ended. */
export class Run {
  /** How long its sender usually goes without news. It is the shorter of the last two long gaps, so one stall does not count. */
  rhythm = 0;
  end: { readonly cause: 'silence' | 'standstill' | 'told'; readonly at: Instant } | null = null;
  /** The longest silence since that end. */
  silence = 0;
  /** A mark that is a stop if the code ends soon after it. */
  mark: Observation | null = null;
  /** When `furthest` last moved. */
  movedAt: Instant;
  private longestGap: { readonly seconds: number; readonly at: Instant };

  constructor(
    public furthest: Observation,
    proof: readonly Sighting[],
    readonly startedAt: Instant,
    private readonly rules: SignalRules,
  ) {
    this.movedAt = startedAt;
    this.longestGap = { seconds: 0, at: startedAt };
    proof.forEach(({ at }, index) => this.noteGap(at - (proof[index - 1]?.at ?? at), startedAt));
  }

  advance(seen: Observation, now: Instant): void {
    this.noteGap(now - this.movedAt, now);
    this.furthest = seen;
    this.movedAt = now;
  }

  /** How far a sighting is past the furthest, in the direction of play. */
  stepTo({ position }: Sighting): number {
    return (this.furthest.reverse ? -1 : 1) * (position - this.furthest.position);
  }

  /** How far a sighting is from the last position heard or from the present one, whichever is less. */
  distanceTo(seen: Sighting): number {
    return Math.min(Math.abs(this.rules.ahead(seen)), Math.abs(this.stepTo(seen)));
  }

  /** `before` is the observation before it. */
  fit(seen: Observation, before: Observation | null, now: Instant): Fit {
    const { rules } = this;
    const step = this.stepTo(seen);
    if (seen.follows) return step > 0 || !rules.timecode ? 'onward' : 'old news';
    const ahead = rules.ahead(seen);
    // Messages are only ever late, so any place between the last one and the present is play.
    if (seen.claim === 'place' && step > 0 && Math.min(ahead, step) < NEAR) return 'onward';
    if (seen.claim === 'place' && step <= 0 && step > -(seen.rough ? 2 : 1) * NEAR) {
      const waited = now - this.movedAt > Math.max(NEAR, rules.standstill?.() ?? 0, 1.5 * this.rhythm);
      return waited && before?.claim === 'place' && seen.position <= before.position ? 'stands' : 'old news';
    }
    const glide = rules.timecode?.glide() ?? 0;
    const turned = seen.claim !== 'place' && !seen.reverse !== !this.furthest.reverse;
    if (turned || !(this.distanceTo(seen) < glide)) return 'elsewhere';
    return Math.abs(ahead) < glide ? 'shift' : 'onward';
  }

  isOnCourse(seen: Sighting): boolean {
    return Math.abs(this.rules.ahead(seen)) < NEAR;
  }

  /** Whether play that shows after its end is this same run. Only timecode can seem to stand while it plays. */
  goesOnWith(seen: Observation): boolean {
    const told = this.end?.cause === 'told' && !seen.follows;
    return !told && (this.end?.cause === 'silence' || !!this.rules.timecode) && this.isOnCourse(seen);
  }

  /** Whether it is a little more code from where this run has just ended, which may be the last of it. */
  lingers(seen: Observation, now: Instant): boolean {
    const recent =
      now - (this.end?.at ?? now) < (seen.claim === 'play' ? LINGERS_FOR.announced : LINGERS_FOR.code);
    return recent && !!this.rules.patient && this.stepTo(seen) > -NEAR / 2 && this.stepTo(seen) < 3 * NEAR;
  }

  /** An observation without what led up to it within this run. */
  sinceEnd(seen: Observation): Observation {
    return { ...seen, earlier: seen.earlier?.filter(({ at }) => at > this.furthest.at) };
  }

  /** Only the pace of what comes after a silence tells a backlog from a leader that paused without a word. */
  hasBacklog(seen: Observation, latest: Observation | null): boolean {
    if (!this.end || !(this.rules.ahead(seen) < -BACKLOG.late) || this.stepTo(seen) <= 0) return false;
    const before = seen.earlier?.[seen.earlier.length - 1] ?? latest;
    if (!before || before.at < this.end.at) return seen.claim !== 'place';
    return seen.at - before.at <= BACKLOG.share * Math.abs(seen.position - before.position);
  }

  private noteGap(seconds: number, now: Instant): void {
    const { longestGap } = this;
    if (now - longestGap.at < 2.5 * LONGEST_REFRESH && seconds < 0.7 * longestGap.seconds) return;
    this.rhythm = Math.min(seconds, longestGap.seconds, LONGEST_REFRESH);
    this.longestGap = { seconds, at: now };
  }
}
