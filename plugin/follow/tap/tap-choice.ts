import { Splice } from '../../time/splice.ts';
import { AT_REST, isUnderWay, secondsAt, segmentAt, type Timeline } from '../../time/timeline.ts';
import type { Instant } from '../../time/units.ts';
import type { Lock } from '../follower.ts';
import type { Tap } from './tap-roster.ts';

/** One DAW seen two ways agrees to within this: a few large blocks, and its latency. */
export const SAME_DAW_SECONDS = 0.15;

/** Instances in one program hear of a start within this time of each other. */
const SIBLING_SECONDS = 0.1;

/**
 * Picks the instance that leads. It keeps the lead for as long as it reports, unless it is at rest when another
 * starts; and when it fails, only one that plays the same song takes over in mid-play.
 */
export class TapChoice {
  timeline = AT_REST;
  tap: Tap | null = null;
  private readonly splice = new Splice();
  /** When each of the others was first seen playing. -Infinity for one that played while the leader did. */
  private startedAt = new Map<Tap, Instant>();

  get lock(): Lock {
    return this.tap?.follower.lock ?? 'none';
  }

  update(taps: readonly Tap[], now: Instant): void {
    const live = taps.filter(({ follower }) => follower.lock === 'locked');
    this.noteStarts(live, now);
    const tap = (this.tap = this.choose(live, now));
    if (tap) this.timeline = this.splice.follow(tap, tap.follower.timeline, now, SAME_DAW_SECONDS);
  }

  private noteStarts(live: readonly Tap[], now: Instant): void {
    const leaderPlays = this.tap !== null && isUnderWay(this.tap.follower.timeline, now);
    const playing = live.filter(({ follower }) => isUnderWay(follower.timeline, now));
    this.startedAt = new Map(
      playing.map((tap) => [tap, leaderPlays ? -Infinity : (this.startedAt.get(tap) ?? now)]),
    );
  }

  private choose(live: readonly Tap[], now: Instant): Tap | null {
    const { tap: leader, startedAt } = this;
    const exact = live.filter(({ follower }) => !follower.runsAhead);
    const ranked = exact.concat(live);
    if (!leader) return ranked.find((tap) => startedAt.has(tap)) ?? ranked[0] ?? null;
    const { lock, runsAhead } = leader.follower;
    const twin = (runsAhead && lock === 'locked' ? exact : ranked).find(
      (tap) => tap.host === leader.host && (tap.process === leader.process || agree(this.timeline, tap, now)),
    );
    if (twin && (lock !== 'locked' || runsAhead)) return twin;
    const starter = ranked.find((tap) => {
      const waited = now - (startedAt.get(tap) ?? -Infinity);
      return waited < Infinity && (tap.process !== leader.process || waited > SIBLING_SECONDS);
    });
    // Gear must not be started by a DAW that merely was playing when the leader went.
    return starter ?? (lock === 'none' ? ranked.find((tap) => !startedAt.has(tap)) : null) ?? leader;
  }
}

function agree(timeline: Timeline, { follower }: Tap, now: Instant): boolean {
  const [a, b] = [segmentAt(timeline, now), segmentAt(follower.timeline, now)];
  return (
    (a.speed === 0) === (b.speed === 0) && Math.abs(secondsAt(a, now) - secondsAt(b, now)) < SAME_DAW_SECONDS
  );
}
