import { clamp } from '../arithmetic.ts';
import type { Instant } from '../time/units.ts';
import { KalmanBank } from './kalman-bank.ts';
import { fitLine, type LineFit, type Pulse } from './line-fit.ts';
import { NoiseGauge, type KnownNoise } from './noise-gauge.ts';

/** Until there are this many pulses, a plain line is fitted: the filters need a noise figure to start from. */
const YOUNG_PULSES = 16;

/** A pulse this far from where it was expected is set aside, until it is clear whether the leader changed. */
const GATE_DEVIATIONS = 5;
const LEAST_GATE = 0.0012;
const BELIEVED_DEVIATIONS = 3;

/** This many stray pulses on a line of their own are a change. Many more are one, however they lie. */
const STRAYS_FOR_A_LINE = 4;
const MOST_STRAYS = 24;

/** A shift of phase below this, with no change of speed, is what a large audio block does: it is noise. */
const LARGEST_BLOCK = 0.05;

/** Pulses that ride on blocks a little shorter than their own period skip a block now and then, and lose nothing. */
const BLOCKS = [1 / 64].concat(...[256, 512, 1024, 2048, 4096].map((size) => [size / 44100, size / 48000]));

/** A gap this much over a period is a stall, and pulses after it are its backlog until they are this near. */
const STALL_DEVIATIONS = 4;
const BACKLOG_DEVIATIONS = 2;
const PULSES_TO_SEE_A_STALL = 6;

const HEAPED_SCATTER_FACTOR = 4;

const HISTORY_PULSES = 480;

export interface PeriodRange {
  readonly shortest: number;
  readonly longest: number;
}

/** Finds when the pulses of a steady train were truly due, through jitter, bursts, stalls and changes of speed. */
export class PulseTracker {
  period: number;
  /** The last pulse that counted, at its true time. */
  last: Pulse = { index: 0, at: 0 };
  /** The pulses that counted since the speed last changed abruptly. */
  history: Pulse[] = [];
  /** Pulses that a drop-out swallowed, when `blind`. They are added to every later index. */
  lost = 0;
  private readonly noise: NoiseGauge;
  private bank: KalmanBank | null = null;
  private strays: Pulse[] = [];
  private arrivedAt: Instant = -Infinity;
  private expected: number | null = null;

  /** `blind` is for pulses that are only counted, and carry no label. */
  constructor(
    private readonly range: PeriodRange,
    private readonly blind = false,
    known: KnownNoise = {},
  ) {
    this.noise = new NoiseGauge(known);
    this.period = range.longest;
  }

  get settled(): boolean {
    return this.bank !== null;
  }

  /** The standard deviation of arrival times. */
  get jitter(): number {
    return Math.sqrt(this.noise.variance);
  }

  /** `guess` stands until there is a second pulse; if `likely`, until the pulses disprove it. */
  restart(guess: number, likely: boolean): void {
    this.period = guess;
    this.expected = likely ? guess : null;
    this.bank = null;
    this.history = [];
    this.strays = [];
    this.noise.interrupt();
  }

  indexAt(at: Instant): number {
    return this.last.index + (at - this.last.at) / this.period;
  }

  /** Whether a pulse is about where one was expected. */
  fits(index: number, at: Instant): boolean {
    const steps = index + this.lost - this.last.index;
    const deviation = Math.sqrt(this.noise.variance + (this.bank?.variance(steps) ?? 0));
    return (
      Math.abs(at - this.last.at - steps * this.period) < Math.max(LEAST_GATE, GATE_DEVIATIONS * deviation)
    );
  }

  /** `noise` is what its time is known to be off by. */
  add(index: number, at: Instant, noise = 0): void {
    if (noise > 0) this.noise.suggest(noise, 0);
    const pulse = { index: index + this.lost, at };
    const gap = at - this.arrivedAt;
    this.arrivedAt = at;
    if (!this.bank) return this.addYoung(pulse, gap);
    if (pulse.index <= this.last.index) return;
    // A backlog is late all together. Within a wide gate, it would pass for a fall in speed and then a rise.
    const late = (this.indexAt(at) - pulse.index) * this.period;
    const stalled = this.strays.length > 0 || gap > this.period + STALL_DEVIATIONS * this.jitter;
    const backlog = stalled && late > Math.max(this.period, BACKLOG_DEVIATIONS * this.jitter);
    if (!backlog) this.noise.add(pulse);
    if (!backlog && this.fits(index, at)) {
      this.strays = [];
      this.accept(this.bank, pulse);
    } else {
      this.strays.push(pulse);
      this.judgeStrays(this.bank, pulse);
    }
  }

  private addYoung(pulse: Pulse, gap: number): void {
    const { history, strays, period } = this;
    const longest = Math.max(
      period,
      ...history.slice(1).map(({ at }, index) => at - (history[index]?.at ?? at)),
    );
    const late =
      history.length >= PULSES_TO_SEE_A_STALL &&
      (this.indexAt(pulse.at) - pulse.index) * period > 1.5 * longest;
    // Late pulses that come all at once are a backlog. Those that stay evenly spaced are a slower leader.
    if (late && (strays.length === 0 || gap < period / 2)) {
      if (strays.push(pulse) > MOST_STRAYS) strays.splice(1, 1);
      return;
    }
    history.push(...(late ? strays : []), pulse);
    this.strays = [];
    this.fitYoung(pulse);
  }

  private accept(bank: KalmanBank, pulse: Pulse): void {
    const steps = pulse.index - this.last.index;
    // On a clean signal, one pulse a millisecond off would otherwise pass for a violent change of speed.
    const surprise = pulse.at - this.last.at - steps * this.period;
    bank.update(
      steps,
      pulse.at,
      Math.max(this.noise.variance, Math.pow(surprise / BELIEVED_DEVIATIONS, 2) - bank.variance(steps)),
    );
    this.period = clamp(bank.period, this.range.shortest, this.range.longest);
    this.last = { index: pulse.index, at: bank.time };
    if (this.history.push(pulse) > HISTORY_PULSES) this.history.shift();
  }

  private fitYoung(pulse: Pulse): void {
    this.forgetStall();
    const count = this.history.length;
    const fit = fitLine(this.history);
    // A handful of pulses may lie on a line by luck, so their scatter is not believed at once.
    const scatter = Math.max(fit.scatter * (1 + 8 / count), this.jitter, count < 6 ? this.period / count : 0);
    // Pulses that come in heaps are late together, so they say less than their number suggests.
    const heaped = fit.worst > Math.min(fit.period, this.period) / 2;
    const error = (heaped ? HEAPED_SCATTER_FACTOR * scatter : scatter) / Math.sqrt(fit.leverage);
    const plausible = fit.period >= this.range.shortest && fit.period <= this.range.longest;
    const off = Math.abs(fit.period - (this.expected ?? NaN));
    // The first few labelled pulses may all be parts of one audio block.
    const withinABlock = !this.blind && count < YOUNG_PULSES / 2 && off * (count - 1) < LARGEST_BLOCK;
    const asExpected = this.expected !== null && (withinABlock || !(off > 3 * error));
    if (asExpected) this.period = this.expected ?? this.period;
    else if (plausible) this.period = fit.period;
    const reach = pulse.index - fit.centre.index;
    this.last = { index: pulse.index, at: fit.centre.at + reach * this.period };
    // Wild scatter may be a stall, which must not be learned as the signal's usual noise.
    if (count < (fit.scatter > this.period / 2 ? 4 * YOUNG_PULSES : YOUNG_PULSES)) return;

    this.noise.suggest(fit.scatter, count);
    const pp = this.noise.variance / fit.leverage;
    const tt = this.noise.variance / count + reach * reach * pp;
    this.bank = new KalmanBank(this.last.at, this.period, { tt, tp: reach * pp, pp });
  }

  /** Starts over from the latest pulses, when those before them were far worse. */
  private forgetStall(): void {
    if (this.history.length < YOUNG_PULSES) return;
    const latest = this.history.slice(-0.75 * YOUNG_PULSES);
    const [all, recent] = [fitLine(this.history), fitLine(latest)];
    const clean =
      recent.scatter < all.scatter / 10 &&
      all.scatter > recent.period / 2 &&
      recent.period > 0.75 * all.period;
    if (clean && this.jitter < all.scatter / 2) this.history = latest;
  }

  private judgeStrays(bank: KalmanBank, pulse: Pulse): void {
    if (this.strays.length < STRAYS_FOR_A_LINE) return;
    const latest = this.strays.slice(-STRAYS_FOR_A_LINE);
    const fit = fitLine(latest);
    const onALine = fit.period >= this.range.shortest && fit.worst < 0.0005 + 2 * this.jitter;
    if (onALine && this.sameSpeed(fit)) this.absorbShift(bank, latest, fit);
    else if (onALine && fit.worst < fit.period / 4 && !this.catchingUp(fit, pulse)) this.reseed(latest);
    else if (
      this.strays.length >= MOST_STRAYS &&
      !this.catchingUp(fitLine(this.strays.slice(-YOUNG_PULSES)), pulse)
    ) {
      this.reseed(this.strays.slice(-YOUNG_PULSES));
    }
    if (this.strays.length > 2 * MOST_STRAYS) this.strays.shift();
  }

  /** What a stall held back comes late and fast, and says nothing of the leader. One that speeds up comes early. */
  private catchingUp({ period }: LineFit, { index, at }: Pulse): boolean {
    return period < this.range.shortest || (period < this.period && index < this.indexAt(at));
  }

  private sameSpeed({ period, leverage }: LineFit): boolean {
    return Math.abs(period - this.period) < (3 * this.jitter) / Math.sqrt(leverage) + 0.002 * this.period;
  }

  private absorbShift(bank: KalmanBank, pulses: readonly Pulse[], { centre }: LineFit): void {
    const steps = this.indexAt(centre.at) - centre.index;
    const shift = Math.abs(steps) * this.period;
    const first = pulses[0] ?? centre;
    // A slight change of speed drifts out of the gate; a shift leaps out of it.
    const leapt = shift > 2 * Math.max(LEAST_GATE, GATE_DEVIATIONS * this.jitter);
    const madeGood = this.withLostMadeGood();
    if (madeGood) return this.makeGood(bank, madeGood);
    if (shift < LARGEST_BLOCK) {
      if (leapt) this.noise.suggest(shift / 3, 0);
      this.strays = [];
      if (leapt) this.reseed(this.history.slice(-4 * YOUNG_PULSES).concat(pulses));
      else for (const pulse of pulses) this.accept(bank, pulse);
      return;
    }
    // A cable that loses pulses leaves the rest on their grid. Off it, the leader itself lost the time.
    const onGrid = this.fits(centre.index + Math.round(steps) - this.lost, centre.at);
    const swallowed = this.blind && steps > 0 && first.index - this.last.index <= 2 && onGrid;
    const lost = swallowed ? Math.round(steps) : 0;
    this.lost += lost;
    const { period } = this;
    this.restart(period, true);
    for (const { index, at } of pulses) this.add(index + lost - this.lost, at);
  }

  /** Where the strays belong, if all are late by whole periods, so that nothing but lost pulses can explain them. */
  private withLostMadeGood(): Pulse[] | null {
    const { period, jitter, strays } = this;
    if (!this.blind || jitter > period / 8 || BLOCKS.some((block) => Math.abs(period / block - 1) < 0.001))
      return null;
    const placed = strays.map(({ at }) => ({ index: Math.round(this.indexAt(at)), at }));
    const certain = placed.every(({ index, at }, place) => {
      const step = index - (placed[place - 1] ?? this.last).index;
      const uncertainty = Math.sqrt(this.bank?.variance(index - this.last.index) ?? 0);
      return (
        step >= 1 &&
        step <= 3 &&
        Math.abs(this.indexAt(at) - index) * period < 3 * (jitter + uncertainty) + 0.0002
      );
    });
    return certain && (placed[0]?.index ?? 0) > (strays[0]?.index ?? 0) ? placed : null;
  }

  private makeGood(bank: KalmanBank, pulses: readonly Pulse[]): void {
    this.lost += (pulses[pulses.length - 1]?.index ?? 0) - (this.strays[this.strays.length - 1]?.index ?? 0);
    this.strays = [];
    this.noise.interrupt();
    for (const pulse of pulses) this.accept(bank, pulse);
  }

  private reseed(pulses: readonly Pulse[]): void {
    const last = pulses[pulses.length - 1];
    const fit = fitLine(pulses);
    this.restart(this.period, fit.worst > fit.period / 2);
    this.history = pulses.slice();
    if (last) this.fitYoung(last);
  }
}
