import type { Instant } from './units.ts';

/** Short enough that drift between two clocks of one machine is far below a tenth of a millisecond. */
const WINDOW_SECONDS = 1;

/** Puts a sender's time stamps on our clock, by the least delayed of its recent messages. */
export class StampMapper {
  private current = Infinity;
  private previous = Infinity;
  private windowEnds: Instant = -Infinity;

  /** When the message would have arrived with the least delay. Never later than it did arrive. */
  map(stamp: number, arrival: Instant): Instant {
    if (arrival > this.windowEnds) {
      this.previous = this.current;
      this.current = Infinity;
      this.windowEnds = arrival + WINDOW_SECONDS;
    }
    this.current = Math.min(this.current, arrival - stamp);
    return stamp + Math.min(this.current, this.previous);
  }
}
