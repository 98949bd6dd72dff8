import type { Instant } from '../time/units.ts';

/**
 * A call is part of the same period if it follows the last within this share of the audio that the period has so
 * far.
 */
const SAME_PERIOD = 0.25;

/** The share for a call that exactly fills the period. It is larger, since a busy host does other work in between. */
const COMPLETING = 0.7;

/** This many periods in a row of one length show that length to be the sound card's period. */
const AGREEING_PERIODS = 8;

/** Lengths within this share count as the same, since a resampling driver's periods differ by a sample. */
const SAME_LENGTH = 0.01;

/** Finds the sound card's period, which a host may split into several calls: at a loop's wrap, or always. */
export class PeriodGauge {
  /** In seconds. */
  period = 0;
  private filled = 0;
  private calledAt: Instant = -Infinity;
  private agreeing = { length: 0, count: 0 };

  /** Notes a call, and returns whether it begins a period. Only those time the clock; the rest come early. */
  begins(at: Instant, seconds: number): boolean {
    const completes = Math.abs((this.filled + seconds) / this.period - 1) < 1e-9;
    const share = completes ? COMPLETING : SAME_PERIOD;
    const continues = at - this.calledAt < share * Math.min(this.filled, this.period);
    if (!continues) this.close();
    this.calledAt = at;
    this.extend(seconds, seconds);
    return !continues;
  }

  /** Adds `seconds` of audio to the present call, which has then lasted `callSeconds`. */
  extend(seconds: number, callSeconds: number): void {
    this.filled += seconds;
    if (callSeconds > this.period * (1 + SAME_LENGTH)) this.period = callSeconds;
  }

  private close(): void {
    const { filled, agreeing } = this;
    this.filled = 0;
    if (Math.abs(filled / agreeing.length - 1) < SAME_LENGTH) agreeing.count++;
    else this.agreeing = { length: filled, count: 1 };
    if (this.agreeing.count === AGREEING_PERIODS && Math.abs(filled / this.period - 1) > SAME_LENGTH)
      this.period = filled;
  }
}
