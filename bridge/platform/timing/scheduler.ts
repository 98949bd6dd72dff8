import { STOP, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import { decodeMmc } from '../../../plugin/midi/mmc.ts';
import type { Broadcast } from '../../../plugin/render/renderer.ts';
import type { Problem } from '../../../plugin/protocol/health.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { staysInside, usesRtp } from '../../core/port-address.ts';
import { buildSpec, type KindTable } from '../../core/spec/spec.ts';
import { CONTROL_TRACK, type Notice, type Order } from '../../core/timing-orders.ts';
import { now as monotonicNow } from '../monotonic-clock.ts';
import { MonitorOutput } from '../ports/monitor-output.ts';
import type { Outlets } from '../ports/output-port.ts';
import { RtpOutputs } from '../rtp/rtp-output.ts';
import type { Connection } from './connection.ts';
import { Lanes } from './lanes.ts';
import { Patchbay, type Plug } from './patchbay.ts';
import { SharedCues } from './shared-cues.ts';

export const UPKEEP_SECONDS = 0.5;

/** Messages this close are rendered together, since the first one's send would make the next late anyway. */
const BATCH_SECONDS = 0.00002;

/** A message that is later than this is stamped with the present. */
const STAMP_SECONDS = 0.1;

/** Stamped messages wait for any other that is due this soon. */
const GIVE_WAY_SECONDS = 0.001;

/** Messages that stay inside wait for any other that is due this soon, which sending them first could make late. */
const INSIDE_GIVE_WAY_SECONDS = 0.0002;

/** The most queued messages that are passed on in one go, so that they cannot make a tick late. */
const PASSED_AT_ONCE = 8;

interface Output {
  readonly id: number;
  readonly lanes: Lanes;
  readonly yields: boolean;
  /** Whether its messages carry their instant, so that leaving a little late does them no harm. */
  readonly stamped?: boolean;
  /** Whether its messages stay inside Tickwire. They go after all others, and can have no echo. */
  readonly inside?: boolean;
  readonly plug: Pick<Plug, 'connection' | 'missing' | 'muted' | 'doubled'>;
  /** The connection and its count of joins when it was last told everything. */
  told?: { readonly connection: Connection; readonly joins: number };
  echoSuppressedUntil?: Instant;
  sent: number;
  late: number;
}

interface Rendered {
  readonly output: Output;
  readonly message: MidiBytes;
  /** When it should have left. */
  readonly at: Instant;
}

/**
 * An input concludes from a command that never came back that its output is not looped back. The opening Stop leaves
 * before the rest of the rig may be up, and proves nothing of the kind, so it is reported under an id of its own.
 */
function reportedId({ id, sent }: Output, message: MidiBytes): number {
  return sent === 0 && (message[0] === STOP || decodeMmc(message)?.commands[0]?.type === 'stop') ? -id : id;
}

/** What the timing thread does, apart from waiting. It is told the time, so it also runs in virtual time. */
export class Scheduler {
  closed = false;
  private outputs: Output[] = [
    {
      id: CONTROL_TRACK,
      lanes: new Lanes({ firesLate: true }), // A stop or a punch-out is better late than never.
      yields: true,
      plug: { connection: null, missing: null, muted: false, doubled: null },
      sent: 0,
      late: 0,
    },
  ];
  private readonly patchbay: Patchbay;
  private readonly rtp: RtpOutputs;
  private readonly monitor: MonitorOutput;
  private readonly sharedCues = new SharedCues<Output>(({ plug }) =>
    plug.connection && !plug.muted ? this.patchbay.destinationOf(plug.connection) : null,
  );
  private latest: Broadcast | null = null;
  private readonly batch: Rendered[] = [];
  /** The messages for ports whose own thread waits for the instant. */
  private readonly batchAhead: Rendered[] = [];
  private upkeepAt: Instant = -Infinity;
  private owesReady = false;
  private reportsSending = false;

  /** `clock` only stamps what the monitor is sent. */
  constructor(
    private readonly kinds: KindTable<OutputPlan>,
    outlets: Outlets,
    private readonly notify: (notice: Notice) => void,
    clock: () => Instant = monotonicNow,
  ) {
    this.rtp = new RtpOutputs(outlets.sendFromPort);
    this.monitor = new MonitorOutput(clock, notify);
    this.patchbay = new Patchbay((address, events, now) => {
      if (address.type === 'monitor') return this.monitor.open(events);
      return usesRtp(address) ? this.rtp.add(address, events, now) : outlets.open(address, events);
    }, notify);
  }

  take(order: Order, now: Instant): void {
    const output = 'id' in order ? this.outputs.find(({ id }) => id === order.id) : undefined;
    switch (order.type) {
      case 'add':
        this.add(order, now);
        break;
      case 'remove':
        this.remove((candidate) => candidate === output, now);
        break;
      case 'offset':
        output?.lanes.setOffset(order.offset);
        break;
      case 'cues':
        if (output) this.sharedCues.set(output, order.tracks, now);
        break;
      case 'follow':
        this.latest = order.broadcast;
        for (const { lanes } of this.outputs) lanes.follow(order.broadcast, order.at);
        break;
      case 'ports':
        this.patchbay.setPorts(order.ports, now);
        this.sharedCues.review(now);
        break;
      case 'rtp':
        this.patchbay.setRtpRoutes(order.routes);
        this.rtp.route(order.routes, now);
        break;
      case 'pass':
        if (output && this.sharedCues.passes(output, order.messages, now))
          output.plug.connection?.queue(order.messages, now);
        break;
      case 'mute':
        if (output) this.mute(output, order.on, now);
        break;
      case 'suppress-echo':
        if (output) output.echoSuppressedUntil = order.until;
        break;
      case 'report-sending':
        this.reportsSending = order.on;
        break;
      case 'launched':
        this.owesReady = true;
        break;
      case 'close':
        this.remove(() => true, now);
        this.patchbay.maintain(now);
        this.closed = true;
    }
  }

  /** Whether a port needs the event loop to finish opening. */
  opening(): boolean {
    return this.patchbay.opening();
  }

  nextDue(): Instant {
    let [due, stampedDue, insideDue] = [Infinity, this.rtp.guardDue, Infinity];
    for (const output of this.outputs) {
      const { connection } = output.plug;
      if (connection?.opening) continue;
      // When the output that it doubles has gone, gear must be told everything.
      if (output.plug.doubled) output.told = undefined;
      else if (
        connection &&
        (output.told?.connection !== connection || output.told.joins !== connection.joins)
      ) {
        output.told = { connection, joins: connection.joins };
        output.lanes.rejoin();
      }
      if (output.stamped) stampedDue = Math.min(stampedDue, output.lanes.due);
      else if (output.inside) insideDue = Math.min(insideDue, output.lanes.due);
      else due = Math.min(due, output.lanes.due);
    }
    if (insideDue < Math.min(due, stampedDue) - INSIDE_GIVE_WAY_SECONDS) return insideDue;
    return stampedDue < due - GIVE_WAY_SECONDS ? stampedDue : due;
  }

  /** Works out what goes out at `at`, so that nothing is left to do then but to send it. */
  prepare(at: Instant): void {
    const all = this.outputs.filter(
      ({ lanes, plug }) => lanes.due <= at + BATCH_SECONDS && !plug.connection?.opening,
    );
    const ready = all.every(({ stamped, inside }) => stamped || inside)
      ? all
      : all.filter(({ stamped }) => !stamped);
    const urgent = ready.some((output) => !output.yields && !output.inside);
    for (const output of ready) {
      if (urgent && output.yields) continue;
      const { due } = output.lanes;
      const messages = output.lanes.run(Math.max(at, due), output.plug.doubled !== null);
      for (const message of output.plug.muted || at < (output.echoSuppressedUntil ?? at) ? [] : messages) {
        (output.plug.connection?.takesAhead ? this.batchAhead : this.batch).push({
          output,
          message,
          at: at - due < STAMP_SECONDS ? due : at,
        });
        if (!output.yields) output.plug.connection?.countSync(message, at);
      }
    }
    if (ready.length === 0) this.rtp.guard(at);
    if (this.reportsSending && urgent && (this.hasToSend() || this.hasToHandOver())) {
      this.notify({
        type: 'sending',
        at,
        messages: [...this.batchAhead, ...this.batch]
          .filter(({ output }) => !output.inside)
          .map(({ output, message }) => [reportedId(output, message), message]),
      });
    }
  }

  hasToHandOver(): boolean {
    return this.batchAhead.length > 0;
  }

  hasToSend(): boolean {
    return this.batch.length > 0;
  }

  /** Call just before the batch is due. `late` is how long ago the batch was due. */
  handOver(late: number): void {
    this.deliver(this.batchAhead, late);
  }

  /** Returns whether a port now needs the event loop to turn. */
  send(late = 0): boolean {
    return this.deliver(this.batch, late);
  }

  /** Sends a few of the messages that other programs have queued, where they fit. Returns whether any left. */
  passOn(now: Instant): boolean {
    let passed = 0;
    for (const output of this.outputs) {
      const { connection } = output.plug;
      if (!connection?.passThrough.waiting || connection.opening) continue;
      const nextSync = Math.min(
        ...this.outputs.map(({ plug, lanes }) => (plug.connection === connection ? lanes.due : Infinity)),
      );
      for (
        let message;
        passed < PASSED_AT_ONCE && (message = connection.passThrough.next(now, nextSync));
        passed++
      ) {
        if (this.reportsSending && !output.inside)
          this.notify({ type: 'sending', at: now, messages: [[output.id, message]] });
        if (connection.send(message, now)) output.sent++;
      }
    }
    return passed > 0;
  }

  /** Looks after the ports and reports. Call it when there is time to spare. */
  upkeep(now: Instant): void {
    if (this.owesReady && !this.opening()) {
      this.owesReady = false;
      this.notify({ type: 'ready' });
    }
    if (this.monitor.inUse) this.monitor.report(now, this.nextDue());
    if (now < this.upkeepAt) return;
    this.upkeepAt = now + UPKEEP_SECONDS;
    this.patchbay.maintain(now);
    this.sharedCues.review(now);
    const outputs = this.outputs.map(({ id, plug, sent, late }) => ({
      id,
      sent,
      late,
      fault: plug.missing ?? plug.doubled ?? plug.connection?.fault ?? null,
      advice: plug.connection?.advice,
    }));
    for (const output of this.outputs) output.late = 0;
    if (outputs.length > 1) this.notify({ type: 'health', outputs });
  }

  private deliver(batch: Rendered[], late: number): boolean {
    for (const { output, message, at } of batch) {
      if (output.id === CONTROL_TRACK) this.notify({ type: 'crossed', cue: message });
      else if (output.plug.connection?.send(message, at, true)) output.sent++;
      output.late = Math.max(output.late, late);
    }
    let needsEvents = false;
    for (const { output } of batch) needsEvents = (output.plug.connection?.settle() ?? false) || needsEvents;
    batch.length = 0;
    return needsEvents;
  }

  private add({ id, spec, muted = false }: Extract<Order, { type: 'add' }>, now: Instant): void {
    const { timed, offset } = buildSpec(spec, this.kinds);
    if (!timed) return;
    const warnAs = (level: Problem['level'], code: string) => (text: string) =>
      this.notify({ type: 'warn-of-output', id, level, code, text });
    const own = timed.createLane?.(warnAs('warning', 'output-advice'));
    const lanes = new Lanes({ warn: warnAs('fault', 'cue-missed') }, own, offset);
    if (this.latest) lanes.follow(this.latest, now);
    this.outputs.push({
      id,
      lanes,
      yields: timed.yields ?? false,
      stamped: usesRtp(timed.address),
      inside: staysInside(timed.address),
      plug: this.patchbay.plug(timed, muted, now),
      sent: 0,
      late: 0,
    });
    this.outputs.sort((a, b) => Number(a.inside ?? false) - Number(b.inside ?? false));
  }

  /** Muting stops the gear. Unmuting tells it where the song is. */
  private mute(output: Output, on: boolean, now: Instant): void {
    const { lanes, plug } = output;
    if (on === plug.muted) return;
    if (on) this.stopGear(output, now);
    this.patchbay.mute(plug, on);
    this.sharedCues.review(now);
    if (on) return;
    if (this.latest) lanes.follow(this.latest, now, true);
    lanes.rejoin();
  }

  private remove(chosen: (output: Output) => boolean, now: Instant): void {
    const removed = this.outputs.filter(chosen);
    this.outputs = this.outputs.filter((output) => !chosen(output));
    for (const output of removed) this.stopGear(output, now);
    for (const { plug } of removed) this.patchbay.unplug(plug);
    this.sharedCues.remove(removed, now);
  }

  /** A silent output sends no Stop: its gear has had one, or is being played by another output. */
  private stopGear({ lanes, plug }: Output, now: Instant): void {
    if (plug.muted || plug.doubled) return;
    for (const message of lanes.close(now)) plug.connection?.send(message, now);
  }
}
