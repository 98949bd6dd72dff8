import { CLOCK, END_OF_SYSEX, SYSEX, type MidiBytes } from '../midi/bytes.ts';
import { MAX_SYSEX_BYTES } from '../midi/stream-parser.ts';
import type { Instant } from '../time/units.ts';
import { CANCELLED_SYSEX, UNENDED_SYSEX, type RtpPacket } from './packet-codec.ts';
import { SenderClock, catchesUp, type Arrival } from './sender-clock.ts';
import { UNSTARTED, afterMessage, messagesBetween } from './sequencer-state.ts';

export interface TimedMidi {
  readonly at: Instant;
  readonly bytes: MidiBytes;
}

/** A packet waits this long for a missing one before it, or for the backlog that would explain its lateness. */
const HOLD_SECONDS = 0.02;
const MAX_HELD = 64;

/**
 * A new packet with an old number is a straggler. It starts a new count instead if it is over `packets` back, comes
 * after a longer `silence`, or only such have come for longer than `run`.
 */
const LONGEST_STRAGGLE = { packets: 1000, silence: 2.5, run: 0.1 };
const FEW_STRAGGLERS = 3;

/** How long a packet is remembered, so that a copy of it is known. */
const COPY_SECONDS = 10;
const MAX_WAITING = 4096;

/** Turns one peer's packets into whole messages, in order and at their own instants, with lost clocks made good. */
export class RtpReceiver {
  readonly clock = new SenderClock();
  /** The sequence number of the last packet that was unpacked. */
  sequence: number | null = null;
  private held: Arrival[] = [];
  /** When each recent packet came, oldest first, by its stamp and number. */
  private readonly seen = new Map<number, Instant>();
  /** Those that have come since the last packet that was taken. */
  private stragglers: { readonly since: Instant; readonly count: number } | null = null;
  private takenAt: Instant = -Infinity;
  private readonly waiting: { at: Instant; readonly bytes: MidiBytes }[] = [];
  private sysex: number[] | null = null;
  private sequencer = UNSTARTED;
  private clockAt: Instant = -Infinity;
  private clockPeriod = Infinity;
  /** The instant of the last message that was given out. */
  private latest: Instant = -Infinity;

  /** When `drain` next has something to do. */
  get due(): Instant {
    return Math.min(this.waiting[0]?.at ?? Infinity, ...this.held.map(({ at }) => at + HOLD_SECONDS));
  }

  take(packet: RtpPacket, at: Instant): void {
    if (this.isCopy(packet, at)) return;
    const ahead = this.aheadOf(packet);
    if (ahead <= 0) {
      const { packets, silence, run } = LONGEST_STRAGGLE;
      const { since, count } = (this.stragglers = {
        since: this.stragglers?.since ?? at,
        count: (this.stragglers?.count ?? 0) + 1,
      });
      const persists = count > FEW_STRAGGLERS && at - since > run;
      if (ahead >= -packets && at - this.takenAt < silence && !persists) return;
      this.sequence = null;
      this.held = [];
    }
    if (this.held.some((other) => other.packet.sequence === packet.sequence)) return;
    this.takenAt = at;
    this.stragglers = null;
    this.held.push({ packet, at });
    this.held.sort((a, b) => this.aheadOf(a.packet) - this.aheadOf(b.packet));
  }

  /** The messages whose time has come. None has an instant after `now`. */
  drain(now: Instant): TimedMidi[] {
    for (let first = this.held[0]; first; first = this.held[0]) {
      const overdue = this.held.length > MAX_HELD || this.held.some(({ at }) => now >= at + HOLD_SECONDS);
      const inBacklog = this.held.some(catchesUp.bind(null, first));
      const waits = this.aheadOf(first.packet) > 1 || (!inBacklog && this.clock.needsBacklog(first));
      if (waits && !overdue) break;
      this.held.shift();
      this.unpack(first, inBacklog);
    }
    const early = this.waiting.findIndex(({ at }) => at > now);
    const count = early < 0 || this.waiting.length > MAX_WAITING ? this.waiting.length : early;
    return this.waiting
      .splice(0, count)
      .map(({ at, bytes }) => ({ at: (this.latest = Math.min(at, now)), bytes }));
  }

  private isCopy({ time, sequence }: RtpPacket, now: Instant): boolean {
    const { seen } = this;
    for (const [old, at] of seen) {
      if (now - at < COPY_SECONDS) break;
      seen.delete(old);
    }
    const key = time * 0x10000 + sequence;
    if (seen.has(key)) return true;
    seen.set(key, now);
    return false;
  }

  private aheadOf({ sequence }: RtpPacket): number {
    return this.sequence === null ? 1 : ((sequence - this.sequence) << 16) >> 16;
  }

  private unpack(arrival: Arrival, inBacklog: boolean): void {
    const { packet } = arrival;
    const lost = this.sequence === null ? 1 : this.aheadOf(packet) - 1;
    this.sequence = packet.sequence;
    if (lost > 0) {
      this.sysex = null;
      this.clock.interrupt();
    }
    const { at, delays } = this.clock.timesOf(arrival, inBacklog);
    if (lost > 0 && packet.sequencer)
      this.recover(messagesBetween(this.sequencer, packet.sequencer, lost), packet, at);
    // The journal replaces our own count even with nothing lost, so that the next loss is judged in the sender's terms.
    this.sequencer = packet.sequencer ?? this.sequencer;
    packet.commands.forEach(({ bytes }, index) => {
      const message = this.whole(bytes);
      if (message) this.emit(message, at + (delays[index] ?? 0));
    });
  }

  /** Emits the messages that stand in for lost packets. Lost clocks get the instants that they most likely had. */
  private recover(messages: readonly MidiBytes[], { commands }: RtpPacket, at: Instant): void {
    const clocks = messages.filter(([status]) => status === CLOCK).length;
    const runsOn = this.sequencer.running && messages[0]?.[0] === CLOCK && isFinite(this.clockAt);
    const endsOnClock = commands[0]?.bytes[0] === CLOCK;
    const spread =
      (at - (runsOn ? this.clockAt : Math.max(this.latest, at - 0.02 * (clocks + 1)))) /
      (clocks + Number(runsOn));
    const period =
      runsOn && endsOnClock
        ? spread
        : Math.min(this.clockPeriod, runsOn ? (at - this.clockAt) / clocks : spread);
    let next = runsOn ? this.clockAt + period : at - (clocks > 0 ? clocks * period : 0);
    for (const message of messages) {
      this.emit(message, Math.min(at, next));
      if (message[0] === CLOCK) next += period;
    }
  }

  private whole(bytes: MidiBytes): MidiBytes | null {
    const [opening, closing] = [bytes[0], bytes[bytes.length - 1]];
    if (opening === CANCELLED_SYSEX || opening === UNENDED_SYSEX) return null;
    if (opening !== SYSEX && opening !== END_OF_SYSEX) return bytes;
    const sofar = (opening === SYSEX ? [SYSEX] : this.sysex)?.concat(bytes.slice(1, -1));
    this.sysex = sofar && closing === SYSEX && sofar.length < MAX_SYSEX_BYTES ? sofar : null;
    return sofar && (closing === END_OF_SYSEX || closing === UNENDED_SYSEX)
      ? sofar.concat(END_OF_SYSEX)
      : null;
  }

  private emit(bytes: MidiBytes, instant: Instant): void {
    const at = Math.max(this.latest, instant);
    // A message must not wait behind earlier ones that wrong delta times have put far ahead.
    for (let index = this.waiting.length - 1, one; (one = this.waiting[index]) && one.at > at; index--)
      one.at = at;
    this.sequencer = afterMessage(this.sequencer, bytes);
    if (bytes[0] === CLOCK) {
      if (at > this.clockAt) this.clockPeriod = at - this.clockAt;
      this.clockAt = at;
    }
    this.waiting.push({ at, bytes });
  }
}
