import { EchoGuard } from '../../../plugin/follow/echo-guard.ts';
import { messageOf } from '../../../plugin/input-error.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Log } from '../../core/log.ts';
import { PacedQueue } from '../../core/paced-queue.ts';
import {
  formatAddress,
  parseUdpAddress,
  usesDriver,
  usesRtp,
  type PortAddress,
} from '../../core/port-address.ts';
import type { Clock, PortNames, Udp } from '../../core/system.ts';
import type { RtpSessions } from '../rtp/rtp-sessions.ts';
import type { OpenInput } from './input-port.ts';
import { matchPort } from './port-names.ts';

/** `from` is the port that a reply would go to. */
export type MidiListener = (message: MidiBytes, at: Instant, from: string) => void;

export interface MidiListening {
  /** Why nothing can arrive, or null. */
  fault(): string | null;
  /** What spoils the timing of what does arrive, or null. */
  advice(): string | null;
  close(): void;
  /** Answers a sender on a UDP port. */
  reply?(message: MidiBytes, to: string): void;
}

export interface ListenOptions {
  /** Hears each delivery as it came, before it is parsed. */
  readonly raw?: (bytes: Uint8Array, at: Instant) => void;
  /** Whether to drop the bridge's own output when it comes back on this port. The default is to drop it. */
  readonly dropsEchoes?: () => boolean;
}

export interface InputWatcher {
  /** Called before a message is judged, since an echo can arrive before the timing thread's notice that it sent the original. */
  catchUp(): void;
  gone(name: string): void;
}

interface Listening extends ListenOptions {
  readonly address: PortAddress;
  readonly listener: MidiListener;
  line: Line | null;
  fault: string | null;
}

/** A long delivery is read this much at a time. */
const SLICE_BYTES = 16;

interface Arrival {
  readonly bytes: Uint8Array;
  readonly at: Instant;
  readonly from: string;
}

interface Line {
  readonly address: PortAddress;
  readonly echoes: EchoGuard;
  fault(): string | null;
  advice?(): string | null;
  reply?: MidiListening['reply'];
  close(gone: boolean): void;
}

/** The open MIDI inputs, each shared by all who name it, and kept open as ports come and go. */
export class MidiInputs {
  private readonly listenings = new Set<Listening>();
  private readonly lines = new Map<string, Line>();
  private ports: PortNames | null = null;

  constructor(
    private readonly platform: Clock & Pick<Udp, 'listenUdp'> & { readonly openInput: OpenInput },
    private readonly rtp: Pick<RtpSessions, 'use'>,
    private readonly log: Log,
    private readonly watcher?: InputWatcher,
  ) {}

  get inUse(): boolean {
    return this.listenings.size > 0;
  }

  needsSystemPorts(): boolean {
    return [...this.listenings].some(({ address }) => usesDriver(address));
  }

  listen(address: PortAddress, listener: MidiListener, options: ListenOptions = {}): MidiListening {
    const listening: Listening = { ...options, address, listener, line: null, fault: null };
    this.listenings.add(listening);
    this.connect(listening);
    return {
      fault: () => listening.fault ?? listening.line?.fault() ?? null,
      advice: () => listening.line?.advice?.() ?? null,
      reply: (message, to) => listening.line?.reply?.(message, to),
      close: () => {
        this.listenings.delete(listening);
        this.closeUnused();
      },
    };
  }

  noteSent(output: number, message: MidiBytes, at: Instant): void {
    for (const { echoes } of this.lines.values()) echoes.noteSent(output, message, at);
  }

  /** Call after every scan, changed or not: it also retries ports that were busy. */
  setPorts(ports: PortNames): void {
    this.ports = ports;
    for (const listening of this.listenings) this.connect(listening);
    this.closeUnused();
  }

  private connect(listening: Listening): void {
    try {
      let { address } = listening;
      if (address.type === 'system') {
        if (!this.ports) return;
        const had = listening.line ? formatAddress(listening.line.address) : undefined;
        address = { type: 'system', name: matchPort(address.name, this.ports, 'inputs', had) };
      }
      const key = formatAddress(address);
      listening.line = this.lines.get(key) ?? this.open(address);
      listening.fault = null;
      this.lines.set(key, listening.line);
    } catch (error) {
      if (listening.fault !== messageOf(error)) this.log.warn(messageOf(error), 'listed');
      if (listening.line) this.watcher?.gone(formatAddress(listening.line.address));
      listening.fault = messageOf(error);
      listening.line = null;
    }
  }

  private open(address: PortAddress): Line {
    const parser = new MidiStreamParser();
    const line: Line = { address, echoes: new EchoGuard(), fault: () => null, close: () => undefined };
    const queue = new PacedQueue<Arrival>(this.platform, ({ bytes, at, from }) => {
      for (const message of parser.push(bytes)) this.hand(message, at, from, line);
    });
    const deliver = (bytes: Uint8Array, at: Instant, from = formatAddress(address)): void => {
      for (const { raw } of this.tapsOn(line)) raw?.(bytes, at);
      if (queue.length * SLICE_BYTES > LIMITS.waitingMidiBytes) {
        this.log.warn(
          `${formatAddress(address)}: MIDI is arriving faster than it can be read, and some was dropped. Send less.`,
          { level: 'fault', code: 'limit-midi-in', subject: formatAddress(address) },
        );
        return;
      }
      const slice = (_: unknown, index: number): Arrival => ({
        bytes: bytes.subarray(index * SLICE_BYTES, (index + 1) * SLICE_BYTES),
        at,
        from,
      });
      queue.add(Array.from({ length: Math.ceil(bytes.length / SLICE_BYTES) }, slice));
    };
    if (usesRtp(address)) {
      const lease = this.rtp.use(address, ({ bytes, at }) => deliver(Uint8Array.from(bytes), at));
      line.fault = () =>
        lease.route().peers.length > 0 ? null : `${formatAddress(address)}: ${lease.route().fault}`;
      line.advice = () => lease.advice();
      line.close = () => lease.release();
      return line;
    }
    if (usesDriver(address)) {
      line.close = this.platform.openInput(address, deliver);
      this.log.info(`Listening to "${address.name}".`);
      return line;
    }
    let fault: string | null = null;
    line.fault = () => fault;
    const listener = this.platform.listenUdp(address, {
      datagram: (bytes, from, at) => deliver(bytes, at, formatAddress({ type: 'udp', ...from })),
      listening: () => (fault = null),
      fault: (reason) =>
        this.log.warn(
          (fault = `${formatAddress(address)}: ${reason} It will be used once it is free.`),
          'listed',
        ),
      sendFault: (reason) =>
        reason &&
        this.log.warn(`${formatAddress(address)}: ${reason}`, {
          level: 'warning',
          code: 'input-no-reply',
          subject: formatAddress(address),
        }),
    });
    line.reply = (message, to) => listener.send(Uint8Array.from(message), parseUdpAddress(to));
    line.close = () => listener.close();
    return line;
  }

  private hand(message: MidiBytes, at: Instant, from: string, line: Line): void {
    const listenings = this.tapsOn(line);
    const open = line.echoes.hasEchoed
      ? []
      : listenings.filter(({ dropsEchoes }) => dropsEchoes?.() === false);
    if (open.length < listenings.length) this.watcher?.catchUp();
    const isEcho = open.length < listenings.length && line.echoes.isEcho(message, at);
    for (const { listener } of isEcho ? open : listenings) listener(message, at, from);
  }

  private tapsOn(line: Line): Listening[] {
    return [...this.listenings].filter((listening) => listening.line === line);
  }

  private closeUnused(): void {
    for (const [key, line] of this.lines) {
      if (this.tapsOn(line).length > 0) continue;
      line.close(line.address.type === 'system' && !this.ports?.inputs.includes(line.address.name));
      this.lines.delete(key);
    }
  }
}
