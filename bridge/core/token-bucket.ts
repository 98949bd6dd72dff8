import type { Instant } from '../../plugin/time/units.ts';

/** Allows a burst, and a steady rate after it. */
export class TokenBucket {
  private tokens: number;
  private countedAt: Instant | null = null;

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
  ) {
    this.tokens = burst;
  }

  take(now: Instant): boolean {
    this.tokens = Math.min(this.burst, this.tokens + (now - (this.countedAt ?? now)) * this.perSecond);
    this.countedAt = now;
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }
}
