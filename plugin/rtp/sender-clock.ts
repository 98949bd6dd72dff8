import { CLOCK, QUARTER_FRAME } from '../midi/bytes.ts';
import type { Instant } from '../time/units.ts';
import type { RtpCommand, RtpPacket } from './packet-codec.ts';
import { PulseSpacing } from './pulse-spacing.ts';
import { SendingGap } from './sending-gap.ts';
import { RTP_HERTZ } from './session-codec.ts';
import { LINE_SLACK, StampLine } from './stamp-line.ts';
import { StampVerdict } from './stamp-verdict.ts';

const LONGEST_DELAY_SECONDS = 2;

/** A packet this much later than the one before opens a backlog, or else has a wrong stamp. */
const SUDDEN_SECONDS = 0.05;

/** After this many such packets in a row with no backlog, the line is taken to be wrong. */
const STRAYS_TO_RESTART = 3;

/** Stamps that have kept time for `seconds` are proven, and up to `lateness` is then put down to a congested network. */
const PROVEN = { seconds: 5, lateness: 0.25 };

/** Arrivals cannot show a sending gap, so stamps that do may be rougher than the arrivals by this share of it. */
const GAP_ALLOWANCE = 0.02;

/** Delta times that disagree with the pulses' arrivals by more than this share are in another unit. */
const DELTA_TOLERANCE = 0.05;

/** Arrivals that are more uneven than this can be heard. */
const AUDIBLE_JITTER = 0.002;

export interface Arrival {
  readonly packet: RtpPacket;
  readonly at: Instant;
}

/** A packet's instant on our clock, and each command's time after that, in seconds. */
export interface PacketTimes {
  readonly at: Instant;
  readonly delays: readonly number[];
}

/** A packet's pulses of one kind, by their times after its stamp. */
interface Pulses {
  readonly spacing: PulseSpacing;
  readonly delays: readonly number[];
}

const stampedBetween = (from: RtpPacket, to: RtpPacket): number => ((to.time - from.time) | 0) / RTP_HERTZ;

/** Whether `later` has made up time on `earlier`, as the packets of a backlog do. */
export function catchesUp(earlier: Arrival, later: Arrival): boolean {
  return stampedBetween(earlier.packet, later.packet) - (later.at - earlier.at) > LINE_SLACK;
}

/**
 * Gives each of a sender's packets its instant on our clock. Stamps are believed while they explain the arrivals: they
 * space the pulses at least as evenly, and the lateness that they imply passes. Otherwise the arrivals are used.
 */
export class SenderClock {
  private readonly gap = new SendingGap();
  readonly exchanges = this.gap.exchanges;
  private readonly line = new StampLine();
  private readonly verdict = new StampVerdict();
  private readonly spacings = [CLOCK, QUARTER_FRAME].map((status) => ({
    status,
    spacing: new PulseSpacing(),
  }));
  /** The last packet, and its stamp in seconds since the first. */
  private last: (Arrival & { readonly stamp: number }) | null = null;
  /** What is added to a stamp to undo the steps of the sender's clock. The line goes by that sum. */
  private steps = 0;
  /** Whether the stamps have never stepped or drifted. Only then can they be compared with the exchanges. */
  private unbroken = true;
  /** That of the last packet that was no stray. */
  private lateness = 0;
  private strays = 0;

  /** Whether the stamps are set aside while the arrivals are uneven enough to be heard. */
  get missesStamps(): boolean {
    return !this.verdict.believed && this.verdict.jitter > AUDIBLE_JITTER;
  }

  /** Whether a packet's stamp can be believed only if a backlog comes with it. */
  needsBacklog({ packet, at }: Arrival): boolean {
    if (!this.last) return -this.gap.between(at, packet.time) > SUDDEN_SECONDS;
    const lateness = this.line.lateness(this.stampOf(packet) + this.steps, at);
    const excused = Math.max(
      this.isProven(at) ? PROVEN.lateness : 0,
      ...this.spacings.map(({ spacing }) => spacing.unevenness),
    );
    return this.verdict.believed && lateness > excused && lateness - this.lateness > SUDDEN_SECONDS;
  }

  /** Call when packets were lost. */
  interrupt(): void {
    for (const { spacing } of this.spacings) spacing.interrupt();
  }

  /** Takes the packets in their order. `opensBacklog` says whether one that follows has caught up on this one. */
  timesOf(arrival: Arrival, opensBacklog: boolean): PacketTimes {
    const { line, verdict, last } = this;
    const { packet, at } = arrival;
    const [stamp, pulses] = [this.stampOf(packet), this.pulsesIn(packet.commands)];
    const inBacklog = opensBacklog || (last !== null && catchesUp(last, arrival));
    if (last) this.undoStep(stamp, at, last, pulses[0]);
    // The first packets may come in a clump, and only the exchanges can tell how late that is.
    else if (opensBacklog && this.needsBacklog(arrival))
      line.add(stamp, at + this.gap.between(at, packet.time));
    this.strays = last && !opensBacklog && this.needsBacklog(arrival) ? this.strays + 1 : 0;
    this.judge(stamp, at, pulses, inBacklog);
    this.last = { packet, at, stamp };

    line.add(stamp + this.steps, at);
    if (this.strays === 0) this.lateness = Math.max(-LINE_SLACK, line.lateness(stamp + this.steps, at));
    if (this.unbroken) this.gap.review(packet.time, at, at - this.lateness, verdict.jitter);
    // Stamps that have only just begun put a pulse no further back than its arrivals have been seen to vary.
    const furthest = inBacklog || !line.isYoung(at) ? Infinity : (pulses[0]?.spacing.unevenness ?? Infinity);
    const byStamp =
      at - Math.min(furthest, this.strays > 0 ? Math.min(SUDDEN_SECONDS, line.usualLateness) : this.lateness);
    return {
      at: verdict.choose(byStamp, at) + this.gap.seconds,
      delays: this.delaysOf(packet.commands, pulses[0]),
    };
  }

  private isProven(now: Instant): boolean {
    return this.line.ageAt(now) >= PROVEN.seconds;
  }

  private stampOf(packet: RtpPacket): number {
    return this.last ? this.last.stamp + stampedBetween(this.last.packet, packet) : 0;
  }

  private pulsesIn(commands: readonly RtpCommand[]): Pulses[] {
    return this.spacings
      .map(({ status, spacing }) => ({
        spacing,
        delays: commands.filter(({ bytes }) => bytes[0] === status).map(({ delay }) => delay / RTP_HERTZ),
      }))
      .filter(({ delays }) => delays.length > 0);
  }

  /** If the sender's clock has leapt or stood still, the pulses' spacing says what the stamp should have been. */
  private undoStep(stamp: number, at: Instant, last: Arrival & { stamp: number }, pulses?: Pulses): void {
    const { line } = this;
    const stands = pulses !== undefined && stamp === last.stamp && at - last.at > LINE_SLACK;
    const wentBack = stamp < last.stamp - (pulses ? 0 : SUDDEN_SECONDS);
    if (!stands && !wentBack && !line.isTooEarly(stamp + this.steps, at)) return;
    const step = (pulses?.spacing.nextStamp ?? NaN) - (pulses?.delays[0] ?? 0) - stamp;
    // A pulse in its own place is no step, though another message had the same stamp or a later one.
    if ((stands || wentBack) && Math.abs(step) < LINE_SLACK) return;
    const mended = stamp + this.steps + step;
    const fits = !isNaN(step) && !line.isTooEarly(mended, at);
    if (!fits && !this.unbroken && line.isYoung(at)) this.verdict.setAside();
    if (fits) this.steps += step;
    else this.restartLine(at);
    this.unbroken = false;
  }

  private judge(stamp: number, at: Instant, pulses: readonly Pulses[], inBacklog: boolean): void {
    const { line, verdict } = this;
    // A network that queues packets changes the pace of the arrivals alone.
    const queues =
      verdict.believed &&
      ((inBacklog && this.lateness > SUDDEN_SECONDS) ||
        (this.isProven(at) && pulses.every(({ spacing }) => spacing.keepsPace)));
    for (const { spacing, delays } of pulses) {
      const error = spacing.add(stamp + (delays[0] ?? 0), at, delays.length, queues);
      if (error) verdict.weigh(error, GAP_ALLOWANCE * Math.abs(this.gap.seconds));
    }
    const drifted =
      line.standingLateness > (queues ? PROVEN.lateness : LINE_SLACK + 2 * verdict.jitter) ||
      (this.strays === 0 && line.lateness(stamp + this.steps, at) > this.mostLateness(at));
    if (drifted) verdict.setAside();
    if (drifted || this.strays >= STRAYS_TO_RESTART) this.restartLine(at);
  }

  /** A network makes a packet later than the one before only by falling silent, which bounds any true lateness. */
  private mostLateness(now: Instant): number {
    const silences = this.spacings.map(({ spacing }) => spacing.unevenness);
    const silence = Math.max(now - (this.last?.at ?? -Infinity), ...silences);
    return Math.max(this.lateness, silence + PROVEN.lateness);
  }

  private restartLine(now: Instant): void {
    // A gap that proven stamps showed is the sender's habit, and outlasts them.
    if (this.unbroken && !this.isProven(now)) this.gap.seconds = 0;
    this.line.restart();
    this.strays = 0;
    this.unbroken = false;
  }

  /** With the stamps set aside, the first command is at the arrival, and the pulses' period gives the deltas' unit. */
  private delaysOf(commands: readonly RtpCommand[], pulses?: Pulses): number[] {
    let [from, scale] = [0, 1];
    if (!this.verdict.believed) {
      const { delays = [], spacing } = pulses ?? {};
      const spread = (delays[delays.length - 1] ?? 0) - (delays[0] ?? 0);
      const ratio = ((spacing?.period ?? NaN) * (delays.length - 1)) / spread;
      from = commands[0]?.delay ?? 0;
      if (isFinite(ratio) && Math.abs(ratio - 1) > DELTA_TOLERANCE) scale = Math.max(0, ratio);
    }
    return commands.map(({ delay }) => Math.min(LONGEST_DELAY_SECONDS, (scale * (delay - from)) / RTP_HERTZ));
  }
}
