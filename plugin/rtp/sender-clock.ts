import { modulo } from '../arithmetic.ts';
import { LateLine } from '../follow/estimators/late-line.ts';
import { ClockSync } from '../time/clock-sync.ts';
import type { Instant } from '../time/units.ts';
import { RTP_HERTZ } from './session-codec.ts';

const STAMP_RANGE = 0x1_0000_0000;

/** Stamps this far from the line, for several packets in a row, show that the sender's clock was set. */
const [TOO_LATE_SECONDS, TOO_EARLY_SECONDS, STRAYS_TO_RESTART] = [0.25, 0.1, 8];

/** If the sender's clock seems to be set this often, its stamps are ignored and arrival times are used. */
const [RESTARTS_TO_GIVE_UP, RESTART_MEMORY_SECONDS] = [3, 20];

/** A steady gap of this size between stamps and sending is the sender's doing, and not the network's. */
const BIAS_SECONDS = { least: 0.008, most: 1 };
const EXCHANGES_TO_TRUST = 8;

/**
 * Puts a sender's time stamps on our clock. The least delayed packets give the steadiest line, but only the session's
 * own exchanges show that a sender stamps ahead of time, or gathers messages before it sends them.
 */
export class SenderClock {
  readonly exchanges = new ClockSync();
  private readonly line = new LateLine('network');
  private last: { readonly stamp: number; readonly seconds: number } | null = null;
  private strays = 0;
  private repeats = 0;
  private restarts: Instant[] = [];
  private bias = 0;

  /** The instant on our clock that a packet's stamp stands for. */
  instantOf(stamp: number, arrival: Instant): Instant {
    const { line, last } = this;
    const seconds = last ? last.seconds + ((stamp - last.stamp) | 0) / RTP_HERTZ : stamp / RTP_HERTZ;
    this.last = { stamp, seconds };
    this.repeats = stamp === last?.stamp ? this.repeats + 1 : 0;
    const lateness = line.count > 0 ? line.valueAt(arrival) - seconds : 0;
    const strays = lateness > TOO_LATE_SECONDS || lateness < -TOO_EARLY_SECONDS;
    this.strays = strays ? this.strays + 1 : 0;
    if (this.strays >= STRAYS_TO_RESTART) this.restart(arrival);
    if (this.strays === 0 && this.repeats === 0) line.add(arrival, seconds);
    this.restarts = this.restarts.filter((at) => arrival - at < RESTART_MEMORY_SECONDS);
    const meaningless = this.restarts.length >= RESTARTS_TO_GIVE_UP || (stamp === 0 && this.repeats > 0);
    if (meaningless || line.count === 0 || lateness < -TOO_EARLY_SECONDS || lateness > BIAS_SECONDS.most)
      return arrival;
    const instant = arrival + (seconds - line.valueAt(arrival)) / line.slope();
    this.reviewBias(stamp, instant);
    return instant + this.bias;
  }

  private restart(now: Instant): void {
    this.line.restart();
    this.restarts.push(now);
    this.strays = this.repeats = 0;
  }

  private reviewBias(stamp: number, instant: Instant): void {
    if (this.exchanges.count < EXCHANGES_TO_TRUST) return;
    const expected = this.exchanges.toRemote(instant) * RTP_HERTZ;
    const gap = (modulo(stamp - expected + STAMP_RANGE / 2, STAMP_RANGE) - STAMP_RANGE / 2) / RTP_HERTZ;
    const uncertainty = Math.max(BIAS_SECONDS.least, this.exchanges.roundTrip / 2);
    if (Math.abs(gap - this.bias) > uncertainty)
      this.bias = Math.abs(gap) > BIAS_SECONDS.most || Math.abs(gap) < uncertainty ? 0 : gap;
  }
}
