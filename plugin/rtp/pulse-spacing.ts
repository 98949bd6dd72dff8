import { percentile } from '../arithmetic.ts';
import type { Instant } from '../time/units.ts';

const WINDOW = 48;
const RECENT = 8;

/** A gap of this length, in both stamps and arrivals, is a pause in the pulses and not an interval. */
const PAUSE_SECONDS = 0.5;

/** No sender's pulses are this close on average. They are one clump, which says nothing of their period. */
const SHORTEST_PERIOD = 0.002;

/** Recent stamps that are spaced this much differently from earlier ones have changed pace. */
const PACE_CHANGE = 0.02;

/** One length of time in seconds, as the stamps give it and as the arrivals do. */
export interface BothWays {
  readonly stamps: number;
  readonly arrivals: number;
}

const mean = (values: readonly number[]): number => values.reduce((sum, one) => sum + one, 0) / values.length;

function remember(values: number[], value: number): void {
  if (values.push(value) > WINDOW) values.shift();
}

/**
 * The spacing of one kind of pulse: clocks, or quarter frames. Senders space these evenly, so they show whether stamps
 * or arrivals give the truer times. The yardstick is the mean spacing of the arrivals, which no stamp can falsify.
 */
export class PulseSpacing {
  /** The mean time from one pulse's arrival to the next; NaN until there have been two. */
  period = NaN;
  /** The longest recent time between two arrivals, less the shortest. */
  unevenness = 0;
  /** Whether the stamps are spaced as they were a moment ago. */
  keepsPace = false;
  /** The recent intervals for one pulse, by stamps and by arrivals, and the whole gaps between packets. */
  private recent: Record<'stamps' | 'arrivals' | 'gaps', number[]> = { stamps: [], arrivals: [], gaps: [] };
  private last: { readonly stamp: number; readonly arrival: Instant; readonly count: number } | null = null;

  /** The stamp that the next pulse should have; NaN if there is too little to go by. */
  get nextStamp(): number {
    const { last } = this;
    const moving = this.recent.stamps.filter((one) => one > 0).slice(-RECENT);
    if (!last || moving.length < RECENT) return NaN;
    const period = percentile(moving, 0.5);
    // A clock that stops between two pulses cuts one interval short, before it is seen to stand.
    const latest = this.recent.stamps[this.recent.stamps.length - 1] ?? 0;
    const shortfall = latest > 0 ? Math.max(0, period - latest) : 0;
    return last.stamp + last.count * (period + shortfall);
  }

  /** After lost packets, the next pulse is an unknown number of periods on. */
  interrupt(): void {
    this.last = null;
  }

  /**
   * Takes the first of a packet's `count` pulses. Returns how far it lies from an even spacing, if that can be told.
   * While the network `queues` packets the arrivals have a false pace, so the stamps are held to their own.
   */
  add(stamp: number, arrival: Instant, count: number, queues: boolean): BothWays | null {
    const { last, recent } = this;
    this.last = { stamp, arrival, count };
    if (!last) return null;
    const [stamps, arrivals] = [(stamp - last.stamp) / last.count, (arrival - last.arrival) / last.count];
    if (Math.min(stamps, arrivals) > PAUSE_SECONDS) {
      this.recent = { stamps: [], arrivals: [], gaps: [] };
      return null;
    }
    remember(recent.stamps, stamps);
    remember(recent.arrivals, arrivals);
    remember(recent.gaps, arrival - last.arrival);
    const ownPace = mean(recent.stamps.slice(0, RECENT));
    this.period = mean(recent.arrivals);
    this.unevenness = Math.max(...recent.gaps) - Math.min(...recent.gaps);
    this.keepsPace = Math.abs(mean(recent.stamps.slice(-RECENT)) / ownPace - 1) < PACE_CHANGE;
    if (recent.gaps.length < 2 || this.period < SHORTEST_PERIOD) return null;
    // Uneven arrivals blur the yardstick by this much, which is not held against the stamps.
    const blur = this.unevenness / recent.gaps.length;
    return {
      stamps: Math.max(
        0,
        last.count * Math.abs(stamps - (queues && this.keepsPace ? ownPace : this.period)) - blur,
      ),
      arrivals: last.count * Math.abs(arrivals - this.period),
    };
  }
}
