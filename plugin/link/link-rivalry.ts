import type { Instant } from '../time/units.ts';

/** We wait this long after another peer's last change, and twice as long each time that it changes ours straight back. */
const PATIENCE_SECONDS = { least: 0.5, most: 32 };

/** Another peer's changes that go on for longer than this come from a rival leader, and not from a person's hand. */
const LONGEST_DRAG_SECONDS = 15;

/** A rival is not heard while we yield to it, so it is remembered for longer than the longest wait. */
const RIVAL_SECONDS = 40;

/** Decides how long a leader yields to another peer's changes, and whether they come from a person or a rival. */
export class LinkRivalry {
  private yieldsUntil: Instant = -Infinity;
  private yieldedAt: Instant = -Infinity;
  private rivalSeenAt: Instant = -Infinity;
  private patience = PATIENCE_SECONDS.least;

  yields(now: Instant): boolean {
    return now < this.yieldsUntil;
  }

  hasRival(now: Instant): boolean {
    return now < this.rivalSeenAt + RIVAL_SECONDS;
  }

  /** Notes that another peer changed the session. A `drag` is a further change by a person who has not yet let go. */
  noteChange(now: Instant): 'edit' | 'drag' | 'rival' {
    const { least, most } = PATIENCE_SECONDS;
    const isNews = !this.yields(now);
    if (isNews) {
      this.yieldedAt = now;
      this.patience = now - this.yieldsUntil < 2 * this.patience ? Math.min(most, 2 * this.patience) : least;
    }
    this.yieldsUntil = now + this.patience;
    const isRival = isNews ? this.patience > 4 * least : now - this.yieldedAt > LONGEST_DRAG_SECONDS;
    if (isRival) this.rivalSeenAt = now;
    return isRival ? 'rival' : isNews ? 'edit' : 'drag';
  }
}
