import { InputError } from '../../plugin/input-error.ts';
import type { MidiBytes } from '../../plugin/midi/bytes.ts';
import type { OutputStatus } from '../../plugin/protocol/socket-messages.ts';
import { NO_OFFSET, offsetSeconds, parseOffset } from '../../plugin/time/offset.ts';
import type { RateName } from '../../plugin/time/rate.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { Attachment, Workings } from '../attachment.ts';
import { checkRouting } from '../check-routing.ts';
import { formatAddress } from '../ports/port-address.ts';
import { isSamePort, type PortNames } from '../ports/port-names.ts';
import { buildSpec, formatSpec, splitSpec, withoutSecrets } from '../spec/spec.ts';
import type { OutputHealth, Timing } from '../timing/orders.ts';
import type { CueTarget, OutputPlan } from './output-plan.ts';
import { OUTPUTS, isSameOutput } from './table.ts';

/** How long a command takes to show in any leader's transport. */
const COMMAND_SECONDS = 0.5;

interface Slot {
  readonly id: number;
  spec: string;
  plan: OutputPlan;
  health: OutputHealth;
  attachment?: Attachment;
}

/** The outputs that are running, as the main thread sees them. */
export class OutputRack {
  private slots: Slot[] = [];
  private lastId = 0;
  /** Each DAW that a removed output is still putting back as it was. */
  private readonly leaving = new Map<string | undefined, Promise<unknown>>();

  constructor(
    private readonly timing: Timing,
    private readonly bridge: Workings,
  ) {}

  list(): OutputStatus[] {
    return this.slots.map(({ spec, plan, health, attachment }) => ({
      ...health,
      spec: withoutSecrets(spec),
      offset: offsetSeconds(plan.offset ?? NO_OFFSET, this.bridge.hub.transport.format.rate),
      fault: health.fault ?? attachment?.fault() ?? null,
      error: attachment?.error?.() ?? null,
    }));
  }

  add(spec: string): number {
    const plan = buildSpec(spec, OUTPUTS);
    checkRouting({ source: this.bridge.settings.source, outputs: [...this.specs(), spec] });
    if (plan.chases === 'bitwig' && this.bridge.hub.source.awaitsBitwig) {
      throw new InputError(
        'Bitwig may lead this bridge, so it cannot chase it. Start the bridge with --out bitwig.',
      );
    }
    const id = ++this.lastId;
    const slot: Slot = { id, spec, plan, health: { id, fault: null, sent: 0, late: 0 } };
    const attach = (): void => {
      if (this.slots.includes(slot)) slot.attachment = slot.plan.attach?.(this.bridge);
    };
    this.slots.push(slot);
    // Any sooner, it would take the old output's trim for the user's own setting.
    if (!this.leaving.get(plan.chases)?.then(attach)) attach();
    if (plan.timed) this.timing.order({ type: 'add', id, spec });
    return id;
  }

  specs(): string[] {
    return this.slots.map(({ spec }) => spec);
  }

  /** Runs only the timed part of an output, which is nobody's setting. */
  addUnlisted(spec: string): {
    readonly send: (messages: readonly MidiBytes[]) => void;
    readonly remove: () => void;
  } {
    const id = ++this.lastId;
    this.timing.order({ type: 'add', id, spec });
    return {
      send: (messages) => this.timing.order({ type: 'pass', id, messages }),
      remove: () => this.timing.order({ type: 'remove', id }),
    };
  }

  cueTargets(): (CueTarget & { readonly id: number })[] {
    return this.slots.flatMap(({ id, plan }) => (plan.target ? [{ ...plan.target, id }] : []));
  }

  /** Puts each chasing DAW into or out of record. False when there is none. */
  punch(on: boolean): boolean {
    return this.slots.filter(({ attachment }) => attachment?.punch?.(on)).length > 0;
  }

  midiNames(): string[] {
    return [
      ...new Set(
        this.slots.flatMap(({ plan }) => (plan.target?.carries === 'midi' && plan.target.name) || []),
      ),
    ];
  }

  sendMidi(name: string, messages: readonly MidiBytes[]): void {
    for (const { id, plan } of this.slots)
      if (plan.target?.carries === 'midi' && plan.target.name === name)
        this.timing.order({ type: 'pass', id, messages });
  }

  remove(id: number): void {
    const slot = this.slot(id);
    this.slots = this.slots.filter((other) => other !== slot);
    this.timing.order({ type: 'remove', id });
    const closed = slot.attachment?.close();
    const { chases } = slot.plan;
    if (closed && chases)
      this.leaving.set(
        chases,
        closed.finally(() => this.leaving.delete(chases)),
      );
  }

  /** Moves an output in time without interrupting it. */
  setOffset(id: number, text: string): void {
    const slot = this.slot(id);
    const parts = splitSpec(slot.spec, OUTPUTS);
    parseOffset(text);
    this.respecify(slot, formatSpec({ ...parts, options: { ...parts.options, offset: text.trim() } }));
  }

  /** Carries out an edit of the list, and leaves all else as it is. A change of offset interrupts nothing. */
  edit(before: readonly string[], after: readonly string[]): void {
    const running = (spec: string): Slot | undefined =>
      this.slots.find((slot) => isSameOutput(slot.spec, spec));
    for (const old of before) {
      const slot = running(old);
      if (slot && !after.some((spec) => isSameOutput(spec, old))) this.remove(slot.id);
    }
    for (const spec of after.filter((candidate) => !before.includes(candidate))) {
      const slot = running(spec);
      if (slot) this.respecify(slot, spec);
      else this.add(spec);
    }
  }

  /** How far ahead the earliest output runs, in seconds. */
  lead(rate: RateName): number {
    return Math.max(0, ...this.slots.map(({ plan }) => -offsetSeconds(plan.offset ?? NO_OFFSET, rate)));
  }

  needsSystemPorts(): boolean {
    return this.slots.some(({ plan }) => plan.timed?.address.type === 'system');
  }

  takeHealth(reports: readonly OutputHealth[]): void {
    for (const slot of this.slots) slot.health = reports.find(({ id }) => id === slot.id) ?? slot.health;
  }

  poll(now: Instant): void {
    for (const { attachment } of this.slots) attachment?.poll?.(now);
  }

  /** Keeps what an MMC command causes from going back to the machine that sent it. */
  hushMmc(from: string, ports: PortNames): void {
    for (const { id, spec, plan } of this.slots) {
      const address = splitSpec(spec, OUTPUTS).kind === 'mmc' && plan.timed?.address;
      if (
        !address ||
        !(address.type === 'system' ? isSamePort(address.name, from, ports) : formatAddress(address) === from)
      )
        continue;
      this.timing.order({ type: 'hush', id, until: this.bridge.platform.now() + COMMAND_SECONDS });
    }
  }

  async close(): Promise<void> {
    const closing = this.slots.splice(0).map(async ({ attachment }) => attachment?.close());
    await Promise.all([...closing, ...this.leaving.values()]);
  }

  private respecify(slot: Slot, spec: string): void {
    slot.plan = buildSpec(spec, OUTPUTS);
    slot.spec = spec;
    const offset = slot.plan.offset ?? NO_OFFSET;
    this.timing.order({ type: 'offset', id: slot.id, offset });
    slot.attachment?.setOffset?.(offset);
  }

  private slot(id: number): Slot {
    const slot = this.slots.find((candidate) => candidate.id === id);
    if (!slot) throw new InputError(`There is no output ${id}. It may just have been removed.`);
    return slot;
  }
}
