import type { MidiBytes } from '../../plugin/midi/bytes.ts';
import type { Lane } from '../../plugin/render/lane.ts';
import type { Broadcast } from '../../plugin/render/renderer.ts';
import type { Instant } from '../../plugin/time/units.ts';
import { OUTPUTS } from '../outputs/table.ts';
import type { OpenOutput } from '../ports/output-port.ts';
import { buildSpec } from '../spec/spec.ts';
import type { Connection } from './connection.ts';
import type { Notice, Order } from './orders.ts';
import { Patchbay, type Plug } from './patchbay.ts';

export const UPKEEP_SECONDS = 0.25;

/** Messages this close are rendered together, since the first one's send would make the next late anyway. */
const BATCH_SECONDS = 0.00002;

/** So that the thread looks at the time again before long. */
const PASSED_AT_ONCE = 8;

interface Output {
  readonly id: number;
  readonly lane: Lane | undefined;
  readonly yields: boolean;
  readonly plug: Plug;
  /** The connection and its count of joins when the lane last told it everything. */
  told: { readonly connection: Connection; readonly joins: number } | null;
  due: Instant;
  hushedUntil: Instant;
  sent: number;
  late: number;
}

/** What the timing thread does, apart from waiting. It has no clock, so it also runs in virtual time. */
export class Scheduler {
  closed = false;
  private outputs: Output[] = [];
  private readonly patchbay: Patchbay;
  private latest: { readonly broadcast: Broadcast; readonly at: Instant } | null = null;
  private readonly batch: { readonly output: Output; readonly message: MidiBytes }[] = [];
  private upkeepAt: Instant = -Infinity;
  private announcedReady = false;
  private confesses = false;

  constructor(
    open: OpenOutput,
    private readonly notify: (notice: Notice) => void,
  ) {
    this.patchbay = new Patchbay(open, notify);
  }

  take(order: Order, now: Instant): void {
    switch (order.type) {
      case 'add':
        this.add(order.id, order.spec, now);
        break;
      case 'remove':
        this.remove((output) => output.id === order.id, now);
        break;
      case 'offset':
        this.outputs.find((output) => output.id === order.id)?.lane?.setOffset(order.offset);
        break;
      case 'follow':
        this.latest = order;
        for (const { lane } of this.outputs) lane?.follow(order.broadcast, order.at);
        break;
      case 'ports':
        this.patchbay.setPorts(order.ports, now);
        break;
      case 'pass':
        this.queue(order.id, order.messages, now);
        break;
      case 'hush':
        for (const output of this.outputs) if (output.id === order.id) output.hushedUntil = order.until;
        break;
      case 'confess':
        this.confesses = order.on;
        break;
      case 'close':
        this.remove(() => true, now);
        this.patchbay.maintain(now);
        this.closed = true;
    }
    if (order.type !== 'pass')
      for (const output of this.outputs) output.due = output.lane?.nextDue() ?? Infinity;
  }

  /** Whether a port needs the event loop to finish opening. */
  opening(): boolean {
    return this.patchbay.opening();
  }

  nextDue(): Instant {
    let due = Infinity;
    for (const output of this.outputs) {
      const { connection } = output.plug;
      if (connection?.opening) continue;
      if (connection && (output.told?.connection !== connection || output.told.joins !== connection.joins)) {
        if (output.told || connection.joins > 0) output.lane?.rejoin();
        output.told = { connection, joins: connection.joins };
        output.due = output.lane?.nextDue() ?? Infinity;
      }
      due = Math.min(due, output.due);
    }
    return due;
  }

  /** Works out what goes out at `at`, so that nothing is left to do then but to send it. */
  prepare(at: Instant): void {
    const ready = this.outputs.filter(
      (output) => output.due <= at + BATCH_SECONDS && !output.plug.connection?.opening,
    );
    const urgent = ready.some((output) => !output.yields);
    for (const output of ready) {
      if (!output.lane || (urgent && output.yields)) continue;
      const messages = output.lane.run(Math.max(at, output.due));
      for (const message of at < output.hushedUntil ? [] : messages) {
        this.batch.push({ output, message });
        if (!output.yields) output.plug.connection?.countSync(message, at);
      }
      output.due = output.lane.nextDue();
    }
    if (this.confesses && this.batch.length > 0) {
      this.notify({
        type: 'sending',
        at,
        messages: this.batch.map(({ output, message }) => [output.id, message]),
      });
    }
  }

  /** `late` is how long ago the batch was due. Returns whether a port now needs the event loop to turn. */
  send(late = 0): boolean {
    for (const { output, message } of this.batch) {
      if (output.plug.connection?.send(message)) output.sent++;
      output.late = Math.max(output.late, late);
    }
    const expectsEvents = this.batch.some(({ output }) => output.plug.connection?.expectsEvents());
    this.batch.length = 0;
    return expectsEvents;
  }

  /** Sends a few of the messages that other programs have queued, where they fit. Returns whether any left. */
  passOn(now: Instant): boolean {
    let passed = 0;
    for (const output of this.outputs) {
      const { connection } = output.plug;
      if (!connection?.passThrough.waiting || connection.opening) continue;
      const nextSync = Math.min(
        ...this.outputs.map(({ plug, due }) => (plug.connection === connection ? due : Infinity)),
      );
      for (
        let message;
        passed < PASSED_AT_ONCE && (message = connection.passThrough.next(now, nextSync));
        passed++
      ) {
        if (this.confesses) this.notify({ type: 'sending', at: now, messages: [[output.id, message]] });
        if (connection.send(message)) output.sent++;
      }
    }
    return passed > 0;
  }

  /** Looks after the ports and reports. Call it when there is time to spare. */
  upkeep(now: Instant): void {
    if (!this.announcedReady && this.latest && !this.opening()) {
      this.announcedReady = true;
      this.notify({ type: 'ready' });
    }
    if (now < this.upkeepAt) return;
    this.upkeepAt = now + UPKEEP_SECONDS;
    this.patchbay.maintain(now);
    const outputs = this.outputs.map(({ id, plug, sent, late }) => ({
      id,
      sent,
      late,
      fault: plug.missing ?? plug.connection?.fault ?? null,
    }));
    for (const output of this.outputs) output.late = 0;
    if (outputs.length > 0) this.notify({ type: 'health', outputs });
  }

  private add(id: number, spec: string, now: Instant): void {
    const { timed } = buildSpec(spec, OUTPUTS);
    if (!timed) return;
    const lane = timed.createLane?.((text) => this.notify({ type: 'warn', text }));
    if (this.latest) lane?.follow(this.latest.broadcast, now);
    const plug = this.patchbay.plug(timed.address, now);
    this.outputs.push({
      id,
      lane,
      yields: timed.yields ?? false,
      plug,
      told: null,
      due: Infinity,
      hushedUntil: -Infinity,
      sent: 0,
      late: 0,
    });
  }

  private queue(id: number, messages: readonly MidiBytes[], now: Instant): void {
    const connection = this.outputs.find((output) => output.id === id)?.plug.connection;
    if (!connection || messages.every((message) => connection.queue(message, now))) return;
    this.notify({
      type: 'warn',
      text: `${connection.name}: MIDI is arriving faster than the port can take it, and some was dropped. Send less.`,
    });
  }

  private remove(chosen: (output: Output) => boolean, now: Instant): void {
    for (const { lane, plug } of this.outputs.filter(chosen)) {
      for (const message of lane?.close(now) ?? []) plug.connection?.send(message);
      this.patchbay.unplug(plug);
    }
    this.outputs = this.outputs.filter((output) => !chosen(output));
  }
}
