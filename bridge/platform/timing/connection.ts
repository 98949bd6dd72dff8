import { messageOf } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Problem } from '../../../plugin/protocol/health.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { formatAddress, type OutputAddress } from '../../core/port-address.ts';
import type { Notice } from '../../core/timing-orders.ts';
import type { OpenOutput, OutputPort } from '../ports/output-port.ts';
import { PassThrough, SECONDS_PER_BYTE } from './pass-through.ts';

const RETRY_SECONDS = 1;

/** One open port, shared by all outputs that name it: Windows would refuse a second opening. */
export class Connection {
  readonly name: string;
  fault: string | null = null;
  opening = false;
  /** Counts the openings of the port, and the peers that joined it. After each, gear must be told the position again. */
  joins = 0;
  readonly passThrough: PassThrough;
  /** MIDI bytes asked of it since `countedAt`. */
  private midiBytes = 0;
  private countedAt: Instant | null = null;
  private port: OutputPort | null = null;
  private retryAt: Instant = -Infinity;

  constructor(
    readonly address: OutputAddress,
    private readonly open: OpenOutput,
    private readonly notify: (notice: Notice) => void,
  ) {
    this.name = formatAddress(address);
    this.passThrough = new PassThrough(address.type === 'system');
  }

  /** Looks after the port, and opens it if it is not open, at most once a second. */
  maintain(now: Instant): void {
    this.checkLoad(now);
    this.port?.upkeep?.(now);
    if (this.port || now < this.retryAt) return;
    this.retryAt = now + RETRY_SECONDS;
    this.opening = true;
    try {
      this.port = this.open(
        this.address,
        {
          ready: () => {
            if (this.fault !== null) this.notify({ type: 'info', text: `${this.name} is working now.` });
            this.fault = null;
            this.opening = false;
            this.joins++;
          },
          unheard: (reason) => {
            this.opening = false;
            this.report(reason);
          },
          failed: (reason) => this.fail(reason),
          retell: () => {
            this.joins++;
          },
          dropped: (reason) => this.warn('fault', 'limit-datagram', `${this.name}: ${reason}`),
          cueMissed: (reason) => this.warn('fault', 'cue-missed', `${this.name}: ${reason}`),
        },
        now,
      );
    } catch (error) {
      this.fail(messageOf(error));
    }
  }

  /** Call for each MIDI message that a lane is about to send. */
  countSync(message: MidiBytes, at: Instant): void {
    this.midiBytes += message.length;
    this.passThrough.noteSync(message, at);
  }

  queue(messages: readonly MidiBytes[], now: Instant): void {
    for (const message of messages) this.midiBytes += message.length;
    if (messages.every((message) => this.passThrough.add(message, now))) return;
    this.warn(
      'fault',
      'limit-midi-out',
      `${this.name}: MIDI is arriving faster than the port can take it, and some was dropped. Send less.`,
    );
  }

  get takesAhead(): boolean {
    return this.port?.takesAhead ?? false;
  }

  get awaitsAnswer(): boolean {
    return this.opening || (this.port?.awaitsAnswer ?? false);
  }

  get advice(): string | undefined {
    return this.port?.advice;
  }

  settle(): boolean {
    return this.port?.settle?.() ?? false;
  }

  /** Whether the message left. */
  send(message: MidiBytes, at: Instant, isTick = false): boolean {
    if (!this.port || this.opening) return false;
    try {
      this.port.send(message, at, isTick);
      return true;
    } catch (error) {
      this.fail(`The port refused a message (${messageOf(error)}). It will be opened again.`);
      return false;
    }
  }

  close(): void {
    const { port } = this;
    this.port = null;
    this.opening = false;
    try {
      port?.close();
    } catch {
      // A port that was unplugged may not even close.
    }
  }

  private checkLoad(now: Instant): void {
    const seconds = now - (this.countedAt ??= now);
    if (seconds < 1) return;
    if (this.address.type !== 'tcp' && this.midiBytes * SECONDS_PER_BYTE > seconds) {
      const text = `${this.name} is asked for more than a MIDI cable can carry (3,125 bytes a second), so on one its messages will be late. Lower ppqn=, or use more ports.`;
      this.warn('warning', 'limit-cable', text);
    }
    this.midiBytes = 0;
    this.countedAt = now;
  }

  private warn(level: Problem['level'], code: string, text: string): void {
    this.notify({ type: 'warn', text, label: { level, code, subject: this.name } });
  }

  private fail(reason: string): void {
    this.close();
    this.report(reason);
  }

  private report(fault: string): void {
    if (fault !== this.fault) this.notify({ type: 'warn', text: `${this.name}: ${fault}`, label: 'listed' });
    this.fault = fault;
  }
}
