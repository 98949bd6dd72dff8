import type { Instant } from './units.ts';

/** Short enough that drift between two clocks of one machine is far below a tenth of a millisecond. */
const WINDOW_SECONDS = 1;

/**
 * On macOS our clock counts the time that the computer slept, and the senders' clocks do not, so afterwards every message
 * seems late. So does a backlog, but that catches up. A delay over `sure` is taken for a sleep at once, and one over
 * `possible` when it has stayed the same, to within `steady`, while both clocks went on for `lasting` seconds. That must
 * take `steps` new stamps, since one pause in the reading of a backlog can look like one step.
 */
const SLEEP = { sure: 10, possible: 1, lasting: 0.05, steady: 0.015, steps: 2 };

/**
 * A message can be late only after a longer silence than usual. One that seems later than twice that and `slack`, or whose stamp has stood
 * still for `frozen` seconds, casts doubt on the stamps. They are set aside while the fading count is above `doubts`.
 */
const WRONG_STAMPS = { slack: 0.02, frozen: 0.005, doubts: 5, fading: 0.98 };

/** Very late messages in a row, all late by about as much. */
interface LateRun {
  readonly first: { readonly stamp: number; readonly arrival: Instant };
  readonly leastLag: number;
  readonly mostLag: number;
  readonly lastStamp: number;
  readonly steps: number;
}

/** The run with one more message, or a new one if that is not as late as the others. */
function extended(run: LateRun | null, stamp: number, arrival: Instant): LateRun {
  const lag = arrival - stamp;
  const [leastLag, mostLag] = [Math.min(lag, run?.leastLag ?? lag), Math.max(lag, run?.mostLag ?? lag)];
  if (!run || mostLag - leastLag > SLEEP.steady)
    return { first: { stamp, arrival }, leastLag: lag, mostLag: lag, lastStamp: stamp, steps: 0 };
  const steps = run.steps + (stamp > run.lastStamp ? 1 : 0);
  return { first: run.first, leastLag, mostLag, lastStamp: stamp, steps };
}

/** Puts a sender's time stamps on our clock, by the least delayed of its recent messages. */
export class StampMapper {
  private current = Infinity;
  private previous = Infinity;
  private windowEnds: Instant = -Infinity;
  private late: LateRun | null = null;
  /** The last message, and how much of its lateness a silence accounts for. */
  private last = { stamp: NaN, arrival: NaN, gap: 0, explained: 0 };
  private doubts = 0;

  /** When the message would have arrived with the least delay. Never later than it did arrive. */
  map(stamp: number, arrival: Instant): Instant {
    const lag = arrival - stamp;
    const slept = this.showsSleep(stamp, arrival);
    if (slept || arrival > this.windowEnds) {
      this.previous = slept ? Infinity : this.current;
      this.current = Infinity;
      this.windowEnds = arrival + WINDOW_SECONDS;
    }
    this.current = Math.min(this.current, lag);
    const lateness = lag - Math.min(this.current, this.previous);
    return arrival - this.credible(stamp, arrival, lateness);
  }

  /** How much of a lateness to believe. Stamps that are coarse, frozen or slow make timely messages seem late. */
  private credible(stamp: number, arrival: Instant, lateness: number): number {
    const { last } = this;
    const gap = arrival - last.arrival || 0;
    const explained = Math.min(lateness, Math.max(last.explained - gap / 2, gap - last.gap, 0));
    const frozen = Math.abs(stamp - last.stamp) < 1e-6 && gap > WRONG_STAMPS.frozen;
    const most = WRONG_STAMPS.slack + 2 * explained;
    this.last = { stamp, arrival, gap, explained };
    this.doubts = this.doubts * WRONG_STAMPS.fading + (frozen || lateness > most ? 1 : 0);
    return frozen || this.doubts > WRONG_STAMPS.doubts ? 0 : Math.min(lateness, most);
  }

  private showsSleep(stamp: number, arrival: Instant): boolean {
    const delay = arrival - stamp - Math.min(this.current, this.previous);
    this.late = delay < SLEEP.possible ? null : extended(this.late, stamp, arrival);
    if (!this.late) return false;
    const { first, steps } = this.late;
    const lasted = Math.min(arrival - first.arrival, stamp - first.stamp);
    return delay > SLEEP.sure || (lasted >= SLEEP.lasting && steps >= SLEEP.steps);
  }
}
