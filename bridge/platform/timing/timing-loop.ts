import type { Instant } from '../../../plugin/time/units.ts';
import type { Order } from '../../core/timing-orders.ts';
import { UPKEEP_SECONDS, type Scheduler } from './scheduler.ts';
import { SpinMargin } from './spin-margin.ts';

/** The thread's senses, which a test can replace with a coarse or stalling system. */
export interface ThreadHost {
  /** The longest that it is worth staying awake before a message. */
  readonly largestMargin: number;
  now(): Instant;
  /** False when an order cut it short. */
  sleep(seconds: number): boolean;
  /** A sleep that no order cuts short. */
  nap(seconds: number): void;
  nextOrder(): Order | undefined;
  /** Runs the sending code once for nothing. After a sleep, the first send takes ten times as long as the next. */
  warmUp(): void;
}

/** Messages are rendered no sooner than this, so that a long spin still takes in a newer timeline. */
const COMMIT_SECONDS = 0.001;

/** Upkeep waits for a gap this long, unless there has been none for a while. */
const SPARE_SECONDS = 0.002;

/** A turn of the event loop costs more than all else that a message needs, so it gets one only this often. */
const EVENT_LOOP_SECONDS = 0.25;

const OPENING_SECONDS = 0.003;
const LONGEST_POSTPONEMENT = 0.02;
const OPENING_POLL_SECONDS = 0.001;
const CALIBRATION_SLEEPS = 5;

/**
 * Reaches each message's instant in three steps: a long sleep, which ends unreliably; a nap, which on a fine timer
 * ends within microseconds; and a spin.
 */
export class TimingLoop {
  /** A timer of period P oversleeps by P/2 on the median, and by P at worst. */
  private readonly sleepMargin: SpinMargin;
  private readonly napMargin = new SpinMargin({ factor: 1.15, extra: 0.00001, largest: COMMIT_SECONDS / 2 });
  private upkeptAt: Instant = -Infinity;
  private cold = false;
  private postponed: { readonly order: Order; readonly until: Instant } | null = null;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly host: ThreadHost,
  ) {
    this.sleepMargin = new SpinMargin({ factor: 2.5, extra: 0.0002, largest: host.largestMargin });
  }

  /** Learns the timer before the first message depends on it. */
  calibrate(): void {
    for (let count = 0; count < CALIBRATION_SLEEPS; count++)
      this.napUntil(this.host.now() + 0.0005, this.sleepMargin);
  }

  /** Sends until the event loop should have a turn. */
  run(): void {
    const until = this.host.now() + EVENT_LOOP_SECONDS;
    while (this.step() && this.host.now() < until);
  }

  /** Sends one batch, or sleeps. False when the event loop is needed, or there is time for it anyway. */
  private step(): boolean {
    const { scheduler, host } = this;
    this.takeOrders();
    if (scheduler.closed) return false;

    const began = host.now();
    let due = scheduler.nextDue();
    if (due - began > SPARE_SECONDS || began - this.upkeptAt > 2 * UPKEEP_SECONDS) {
      this.upkeptAt = began;
      scheduler.upkeep(began);
      due = scheduler.nextDue();
    }
    if (due - began > COMMIT_SECONDS && scheduler.passOn(began)) return true;
    const wakeAt = due - this.sleepMargin.seconds;
    const latest = began + (scheduler.opening() ? OPENING_POLL_SECONDS : UPKEEP_SECONDS);
    if (!this.sleepUntil(Math.min(wakeAt, latest)) || due - host.now() > COMMIT_SECONDS) return false;

    scheduler.prepare(Math.max(due, host.now()));
    const timerIsFine = this.sleepMargin.seconds < COMMIT_SECONDS;
    if (this.cold && due - host.now() > this.napMargin.seconds) host.warmUp();
    this.cold = false;
    if (timerIsFine) this.napUntil(due - this.napMargin.seconds, this.napMargin);
    let now = host.now();
    while (now < due) now = host.now();
    return !scheduler.send(now - Math.max(due, began));
  }

  /** Opening a port takes a while, so it waits for a gap between messages if there is one soon. */
  private takeOrders(): void {
    const { scheduler, host } = this;
    for (let order = this.postponed?.order ?? host.nextOrder(); order; order = host.nextOrder()) {
      const now = host.now();
      if ((order.type === 'add' || order.type === 'ports') && scheduler.nextDue() - now < OPENING_SECONDS) {
        this.postponed ??= { order, until: now + LONGEST_POSTPONEMENT };
        if (now < this.postponed.until) return;
      }
      this.postponed = null;
      scheduler.take(order, now);
    }
  }

  /** False when an order cut it short. */
  private sleepUntil(wakeAt: Instant): boolean {
    const seconds = wakeAt - this.host.now();
    if (seconds <= 0) return true;
    this.cold = true;
    if (!this.host.sleep(seconds)) return false;
    this.sleepMargin.observe(this.host.now() - wakeAt);
    return true;
  }

  private napUntil(wakeAt: Instant, margin: SpinMargin): void {
    const seconds = wakeAt - this.host.now();
    if (seconds <= 0) return;
    this.host.nap(seconds);
    margin.observe(this.host.now() - wakeAt);
  }
}
