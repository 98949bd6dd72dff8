import { LateLine } from '../estimators/late-line.ts';
import type { Instant } from '../time/units.ts';

/** Packets that are later than this say nothing of where the line lies. */
const USEFUL_LATENESS = 0.25;

/** The line itself is uncertain by about this much. */
export const LINE_SLACK = 0.003;

/** A younger line is still finding the least delayed packets, so one may be as early as a stall is long. */
const YOUNG = { seconds: 1, slack: 2.5 };

/** Over this many deliveries, a network lets some packet through without delay. */
const DELIVERIES = 8;

/** Packets that arrive in less than this share of the time between their stamps belong to one delivery. */
const CATCHING_UP = 0.75;

/** Relates a sender's stamps, in seconds, to our clock by the least delayed of its packets. */
export class StampLine {
  private readonly line = new LateLine('network');
  private startedAt: Instant = Infinity;
  private last: { readonly stamp: number; readonly arrival: Instant } | null = null;
  /** The least lateness in each of the latest deliveries. */
  private floors: number[] = [];

  /** How late even the promptest recent packet was. A network's delays pass; lateness that stays is in the stamps. */
  get standingLateness(): number {
    return this.floors.length < DELIVERIES ? 0 : Math.min(...this.floors);
  }

  /** How late the median packet is. */
  get usualLateness(): number {
    return this.line.lateness;
  }

  ageAt(now: Instant): number {
    return Math.max(0, now - this.startedAt);
  }

  isYoung(now: Instant): boolean {
    return this.ageAt(now) < YOUNG.seconds;
  }

  /** How much later a packet came than the least delayed would have. */
  lateness(stamp: number, arrival: Instant): number {
    const { line } = this;
    return line.count > 0 ? (line.valueAt(arrival) - stamp) / line.slope() : 0;
  }

  /** Whether a packet came sooner than any network could have brought it. */
  isTooEarly(stamp: number, arrival: Instant): boolean {
    const slack = this.isYoung(arrival) ? YOUNG.slack : LINE_SLACK + this.usualLateness;
    return this.lateness(stamp, arrival) < -slack;
  }

  add(stamp: number, arrival: Instant): void {
    const { last, floors } = this;
    const lateness = this.lateness(stamp, arrival);
    this.last = { stamp, arrival };
    this.startedAt = Math.min(this.startedAt, arrival);
    if (stamp !== last?.stamp && lateness < USEFUL_LATENESS) this.line.add(arrival, stamp);
    const gap = last ? arrival - last.arrival : Infinity;
    const sameDelivery = last && gap < Math.max(LINE_SLACK, CATCHING_UP * (stamp - last.stamp));
    floors.push(Math.min(lateness, (sameDelivery ? floors.pop() : null) ?? lateness));
    if (floors.length > DELIVERIES) floors.shift();
  }

  restart(): void {
    this.line.restart();
    this.startedAt = Infinity;
    this.last = null;
    this.floors = [];
  }
}
