// Keeps a TCP connection to a desk, and decides when it may be called working.
//
//   Stage      Event                          Next stage
//   dialling   it connects                    greeting
//   greeting   GREETING_SECONDS pass          open. It is working, unless earlier hang-ups ask for more proof
//   any        it fails, or the desk hangs up ended, and dialling again within RETRY_SECONDS
import { quote } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { TcpAddress } from '../../core/port-address.ts';
import { framed } from '../network/packet-framing.ts';
import type { DeskIo, Stream } from './desk-io.ts';
import type { DeskLine, LineEvents } from './desk-line.ts';
import { FramingSearch, SLIP_PROBE, type HungUpOn } from './framing-search.ts';
import { SlipReplies } from './qlab-messages.ts';

/** The timing thread wakes often while a connection is being made, so it does not wait long. */
const PATIENCE_SECONDS = 0.2;

/** The position waits this long on a new connection, so that a hang-up meanwhile is not blamed on it. Cues do not wait. */
const GREETING_SECONDS = 0.15;

/** A desk that is still on the line this long after a packet has taken it. */
const TAKEN_SECONDS = 0.5;

const RETRY_SECONDS = 1;

/** A hang-up after a connection this long is not counted as one more in a row. */
const CALM_SECONDS = 30;

const MAX_UNSENT_BYTES = 1 << 18;
const CHECK = 'Check the address, and that the program takes OSC over TCP.';

/** One attempt at a connection. */
interface Call {
  readonly stream: Stream;
  readonly dialledAt: Instant;
  /** Each cancels one of its timers. */
  readonly timers: Set<() => void>;
  /** The cues that are not yet known to be taken. */
  readonly recentCues: string[];
  stage: 'dialling' | 'unanswered' | 'greeting' | 'open' | 'ended';
  /** What a hang-up now would be blamed on. */
  suspect: HungUpOn;
  sentPacket: boolean;
  /** What it must yet do to count as working. */
  readonly owes: Set<'time' | 'packet'>;
}

/** The hang-ups in a row, and what the next connection must do to show that they are over. */
interface HangUps {
  readonly count: number;
  /** Whether framing may explain them, so that a packet which is taken ends the row. */
  readonly ofFraming: boolean;
  readonly needsSeconds: number;
  readonly needsPacket: boolean;
}

const NO_HANG_UPS: HangUps = { count: 0, ofFraming: false, needsSeconds: 0, needsPacket: false };

export class TcpLine implements DeskLine {
  private readonly search: FramingSearch;
  private call: Call;
  private hangUps = NO_HANG_UPS;

  constructor(
    private readonly address: TcpAddress,
    private readonly events: LineEvents,
    private readonly io: Pick<DeskIo, 'now' | 'after' | 'dial'>,
  ) {
    // QLab takes only SLIP.
    this.search = new FramingSearch(address.framing ?? (address.qlab && 'slip'));
    this.call = this.dial();
  }

  get awaitsAnswer(): boolean {
    return this.call.stage === 'dialling' || this.call.stage === 'greeting';
  }

  get advice(): string | undefined {
    return this.search.advice;
  }

  /** A cue is never kept for the next connection: it would fire late, and twice if the desk had taken it. */
  send(packet: MidiBytes, _at: Instant, cue: string | null): void {
    const { stage, recentCues } = this.call;
    if (cue === null) {
      if (stage === 'open') this.write(packet);
    } else if (this.write(packet)) {
      recentCues.push(cue);
      this.after(TAKEN_SECONDS, () => recentCues.shift());
    } else {
      this.events.cueMissed(
        `${quote(cue)} was not sent, since there was no connection. Give the cue by hand.`,
      );
    }
  }

  ask(packets: readonly MidiBytes[]): void {
    for (const packet of packets) this.write(packet);
  }

  settle(): boolean {
    return this.call.stage !== 'ended' && this.call.stream.unsentBytes() > 0;
  }

  resolvedHost(): string | undefined {
    return this.call.stream.remoteHost();
  }

  close(): void {
    this.call.stage = 'ended';
    for (const cancel of this.call.timers) cancel();
    this.call.stream.close();
  }

  private dial(): Call {
    const replies = new SlipReplies();
    const stream = this.io.dial(this.address, {
      connected: () => this.greet(),
      data: (chunk) => {
        for (const reply of replies.push(chunk)) {
          this.packetTaken();
          this.events.replied(reply);
        }
      },
      ended: (code) => (this.isConnected ? this.hungUp() : this.unreachable(code)),
    });
    const call: Call = (this.call = {
      stream,
      dialledAt: this.io.now(),
      timers: new Set(),
      recentCues: [],
      stage: 'dialling',
      suspect: 'connecting',
      sentPacket: false,
      owes: new Set(this.hangUps.needsPacket ? ['time', 'packet'] : ['time']),
    });
    this.after(PATIENCE_SECONDS, () => {
      if (call.stage !== 'dialling') return;
      call.stage = 'unanswered';
      this.events.unheard('It has not answered yet.');
    });
    return call;
  }

  private get isConnected(): boolean {
    return this.call.stage === 'greeting' || this.call.stage === 'open';
  }

  private greet(): void {
    const { call } = this;
    call.stage = 'greeting';
    if (this.search.probes && !this.address.qlab) {
      call.suspect = 'probe';
      call.stream.write(SLIP_PROBE);
    }
    this.events.opened();
    this.after(GREETING_SECONDS, () => {
      call.stage = 'open';
      if (this.hangUps.needsSeconds === 0) this.proved('time');
      else this.after(this.hangUps.needsSeconds, () => this.proved('time'));
    });
    this.after(TAKEN_SECONDS, () => {
      if (!call.sentPacket) call.suspect = 'unknown';
    });
  }

  /** Returns whether there was a connection to write to. */
  private write(packet: MidiBytes): boolean {
    const { call } = this;
    if (this.isConnected && call.stream.unsentBytes() > MAX_UNSENT_BYTES)
      this.end(`It reads nothing of what it is sent. ${CHECK}`);
    if (!this.isConnected) return false;
    call.stream.write(framed(packet, this.search.framing));
    if (!call.sentPacket) {
      call.sentPacket = true;
      call.suspect = 'packet';
      this.after(TAKEN_SECONDS, () => this.packetTaken());
    }
    return true;
  }

  private packetTaken(): void {
    if (this.call.suspect !== 'packet') return;
    this.call.suspect = 'unknown';
    if (this.hangUps.ofFraming) this.hangUps = NO_HANG_UPS;
    this.search.packetTaken();
    this.proved('packet');
  }

  private proved(proof: 'time' | 'packet'): void {
    const { owes } = this.call;
    if (owes.delete(proof) && owes.size === 0) this.events.ready();
  }

  private hungUp(): void {
    const { suspect, dialledAt } = this.call;
    const lasted = this.io.now() - dialledAt;
    const count = suspect === 'unknown' && lasted > CALM_SECONDS ? 1 : this.hangUps.count + 1;
    const triesOther = this.search.hungUp(suspect);
    if (count === 1 && triesOther) {
      this.hangUps = { ...NO_HANG_UPS, count, ofFraming: true };
      return this.end(null, 0);
    }
    const needsPacket = this.hangUps.needsPacket || suspect === 'packet';
    const ofFraming = needsPacket || suspect !== 'unknown';
    // With no cause in sight, the next connection must last well beyond the point at which this one ended.
    const needsSeconds = ofFraming ? RETRY_SECONDS : count > 1 ? RETRY_SECONDS + 1.5 * lasted : 0;
    this.hangUps = { count, ofFraming, needsSeconds, needsPacket };
    const fault = needsSeconds === 0 ? `It closed the connection. ${CHECK}` : this.search.complaint;
    this.end(fault, triesOther ? 0 : undefined);
  }

  /** A desk that cannot be reached is off or restarting, which also explains any hang-up before. */
  private unreachable(code: string | null): void {
    this.hangUps = NO_HANG_UPS;
    this.search.unreachable();
    this.end(`Cannot reach it (${code ?? 'closed'}). ${CHECK}`);
  }

  private end(fault: string | null, wait = this.call.dialledAt + RETRY_SECONDS - this.io.now()): void {
    const [first, ...others] = this.call.recentCues;
    this.close();
    if (fault !== null) this.events.unheard(fault);
    if (first !== undefined) {
      const cues = others.length > 0 ? `${quote(first)} and ${others.length} more` : quote(first);
      this.events.cueMissed(
        `${cues} may not have arrived, since the connection ended just then. Look at the desk, and give the cue by hand if need be.`,
      );
    }
    if (wait > 0) this.after(wait, () => this.dial());
    else this.dial();
  }

  /** A timer that ends with the present call. */
  private after(seconds: number, action: () => unknown): void {
    const { timers } = this.call;
    const cancel = this.io.after(seconds, () => {
      timers.delete(cancel);
      action();
    });
    timers.add(cancel);
  }
}
