import type { Instant } from '../time/units.ts';
import type { Pulse } from './line-fit.ts';
import type { KnownNoise } from './noise-gauge.ts';
import type { PulseTracker } from './pulse-tracker.ts';

/** After a `gap` longer than any audio block, pulses that come this share of a period apart, for up to `seconds`, are a clump. */
const CLUMP = { gap: 0.05, spacing: 0.1, seconds: 0.15 };

/** Late pulses that come in less than this share of their own time are a backlog. */
const CATCHING_UP = 0.6;

/** Passes pulses on to a tracker. Of a clump or a backlog it passes only the last, which alone says when it was due. */
export class ClumpFilter {
  private latest = { index: 0, at: -Infinity, cameAt: -Infinity };
  /** When the latest heap began, and how long after the pulse before it. */
  private head = { at: -Infinity, gap: 0 };
  /** The pulse that is held back while a less late one may follow it. */
  private held: (Pulse & { readonly grain: number }) | null = null;
  /** How many clumps have come in a row. -1 after a held pulse that stayed alone. */
  private clumps = 0;

  constructor(
    private readonly tracker: PulseTracker,
    private readonly known: KnownNoise,
  ) {}

  drop(): void {
    this.held = null;
  }

  /** `now` is when it came, if that is later than its stamp. Messages come every `grain` pulses. */
  add({ index, at }: Pulse, now = at, grain = 1): void {
    const { tracker, latest } = this;
    const gap = at - latest.at;
    const together = Math.min(gap, now - latest.cameAt) < CLUMP.spacing * grain * tracker.period;
    const late = this.held !== null && this.lateness({ index, at }) > 1;
    const hurried = gap < CATCHING_UP * (index - latest.index) * tracker.period;
    const heaped = hurried && (late || (together && now - this.head.at < CLUMP.seconds));
    this.latest = { index, at, cameAt: now };
    if (!heaped) {
      this.release(Infinity);
      this.head = { at: now, gap: tracker.history.length > 0 ? gap : 0 };
    }
    const usualGap = Math.max(CLUMP.gap, 1.5 * grain * tracker.period) + 4 * (this.known.leastJitter ?? 0);
    const afterGap = this.head.gap > usualGap;
    // A run is anchored on the last of its first heap, unless all of it will come as late, and the caller allows for that.
    if (heaped && !this.held && tracker.history.length === 1 && !this.known.leastJitter) tracker.history = [];
    // A `sudden` heap, with no gap before it, shows that a young run's first pulses were dated too late.
    const sudden = !tracker.settled && tracker.history.length > 3 && this.head.gap < 1.2 * tracker.period;
    // One lone pulse after another is a leader that has slowed down, which must be followed at once.
    if (heaped ? afterGap || sudden : afterGap && this.clumps >= 0) this.held = { index, at, grain };
    else tracker.add(index, at);
    if (!afterGap) this.clumps = 0;
  }

  /** Passes on the pulse that was held back, if nothing has come after it. Returns whether it did. */
  release(now: Instant): boolean {
    const { tracker, held } = this;
    if (!held || now - this.latest.cameAt < CATCHING_UP * tracker.period) return false;
    this.held = null;
    this.clumps =
      held.index + tracker.lost > tracker.last.index + held.grain ? Math.max(0, this.clumps) + 1 : -1;
    if (!tracker.settled && this.head.gap < CLUMP.gap && this.lateness(held) < -1.5)
      tracker.restart(tracker.period, true);
    // The last of a clump is late by any part of the time between messages. After one stall, that is no lasting noise.
    tracker.add(held.index, held.at, this.clumps > 1 ? (held.grain * tracker.period) / 3 : 0);
    return true;
  }

  /** In periods. */
  private lateness({ index, at }: Pulse): number {
    return this.tracker.indexAt(at) - index - this.tracker.lost;
  }
}
