import type { Instant } from '../time/units.ts';

/** So many corrections in a row may be made. More would be hunting, which sounds worse than any error. */
const MOST_CORRECTIONS = 4;

/** After so many, a jump that has missed again gives way to a stop and a start. */
const CORRECTIONS_BY_JUMP = 2;

/** A correction has worked when the DAW is still in step this long after it. */
const HOLDS_SECONDS = 10;

/** A locate that is late shows within this time. A later move of the DAW's is its user's, or a drop-out. */
const LATE_SECONDS = 4;

/** Counts the locates that a chase makes on its own account, as against those that follow the leader's moves. */
export class Corrections {
  private made = 0;
  /** Those that another pace does not explain. */
  private missed = 0;
  private madeAt: Instant = -Infinity;

  get usedUp(): boolean {
    return this.made >= MOST_CORRECTIONS;
  }

  get jumpsUsedUp(): boolean {
    return this.missed > CORRECTIONS_BY_JUMP;
  }

  count(now: Instant, otherPace = false): void {
    this.made++;
    if (!otherPace) this.missed++;
    this.madeAt = now;
  }

  noteInStep(now: Instant): void {
    if (now - this.madeAt > HOLDS_SECONDS) this.reset();
  }

  /** The DAW has jumped with no locate under way. */
  noteOwnMove(now: Instant): void {
    if (now - this.madeAt > LATE_SECONDS) this.reset();
  }

  reset(): void {
    this.made = this.missed = 0;
  }
}
