import { MAX_TEMPO } from './timeline.ts';
import type { Instant } from './units.ts';

const MAX_TAPS = 8;

/** A longer pause (below 24 BPM) begins a new series. */
const LONGEST_GAP = 2.5;

/** A tap this far off the series, as a share of its beat, means another tempo. */
const NEW_TEMPO = 0.35;

export class TapTempo {
  private taps: Instant[] = [];

  /** The tempo, from the second tap on. */
  tap(now: Instant): number | null {
    const last = this.taps[this.taps.length - 1] ?? -Infinity;
    const gap = now - last;
    if (gap < 60 / MAX_TEMPO) return null; // A bouncing switch.
    if (gap > LONGEST_GAP) this.taps = [];
    else if (this.taps.length > 1 && Math.abs(gap / this.beat() - 1) > NEW_TEMPO) this.taps = [last];
    this.taps = this.taps.concat(now).slice(-MAX_TAPS);
    return this.taps.length > 1 ? 60 / this.beat() : null;
  }

  /** The least-squares slope, so that every tap counts and not only the first and last. */
  private beat(): number {
    const count = this.taps.length;
    const first = this.taps[0] ?? 0;
    const moment = this.taps.reduce<number>(
      (sum, at, index) => sum + (index - (count - 1) / 2) * (at - first),
      0,
    );
    return (12 * moment) / (count * (count * count - 1));
  }
}
