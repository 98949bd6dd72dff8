import type { Instant } from '../time/units.ts';
import { LateLine } from './late-line.ts';

/** A sample this far ahead of a settled line shows that the line no longer holds. */
const AHEAD = 0.0015;
const SETTLED_SECONDS = 2;

// This many samples in a row, all further behind than usual, show that the audio engine lost time.
const SLIGHTLY_BEHIND = { samples: 48, seconds: 0.001 };
const FAR_BEHIND = { samples: 8, seconds: 0.06 };

/** Tells how long a DAW has played at any instant, from reports that come late. It restarts after an audio drop-out. */
export class DawClock {
  readonly line = new LateLine();
  private behind: { readonly at: Instant; readonly played: number; readonly gap: number }[] = [];
  private usualLateness = 0;

  restart(): void {
    this.line.restart();
    this.behind = [];
  }

  add(at: Instant, played: number): void {
    const gap = this.line.count > 0 ? this.line.valueAt(at) - played : 0;
    if (this.behind.length === 0) this.usualLateness = this.line.lateness;
    if (gap > SLIGHTLY_BEHIND.seconds + 1.25 * this.usualLateness) this.behind.push({ at, played, gap });
    else this.behind = [];

    const latest = this.behind.slice(-FAR_BEHIND.samples);
    const gaps = latest.map((sample) => sample.gap);
    // A backlog of our own is far behind too, but each of its samples less so than the one before.
    const steady = Math.max(...gaps) - Math.min(...gaps) < FAR_BEHIND.seconds;
    const farBehind =
      latest.length === FAR_BEHIND.samples && Math.min(...gaps) > FAR_BEHIND.seconds && steady;
    if (farBehind || (this.behind.length >= SLIGHTLY_BEHIND.samples && steady)) {
      const samples = farBehind ? latest : this.behind;
      this.restart();
      for (const sample of samples) this.line.add(sample.at, sample.played);
      return;
    }
    if (-gap > AHEAD + this.usualLateness / 4 && this.line.span() > SETTLED_SECONDS) this.restart();
    this.line.add(at, played);
  }
}
