import { InputError } from '../../plugin/input-error.ts';
import { NO_OFFSET, offsetSeconds, parseOffset } from '../../plugin/time/offset.ts';
import type { RateName } from '../../plugin/time/rate.ts';
import { buildSpec, formatSpec, splitSpec } from '../spec/spec.ts';
import type { OutputHealth, Timing } from '../timing/orders.ts';
import type { OutputPlan } from './output-plan.ts';
import { OUTPUTS } from './table.ts';

export interface OutputStatus extends OutputHealth {
  readonly spec: string;
}

interface Slot {
  readonly id: number;
  spec: string;
  plan: OutputPlan;
  health: OutputHealth;
}

/** The outputs that are running, as the main thread sees them. */
export class OutputRack {
  private slots: Slot[] = [];
  private lastId = 0;

  constructor(private readonly timing: Timing) {}

  list(): OutputStatus[] {
    return this.slots.map(({ spec, health }) => ({ ...health, spec }));
  }

  add(spec: string): number {
    const plan = buildSpec(spec, OUTPUTS);
    const id = ++this.lastId;
    this.slots.push({ id, spec, plan, health: { id, fault: null, sent: 0, late: 0 } });
    if (plan.timed) this.timing.order({ type: 'add', id, spec });
    return id;
  }

  remove(id: number): void {
    const slot = this.slot(id);
    this.slots = this.slots.filter((other) => other !== slot);
    this.timing.order({ type: 'remove', id });
  }

  /** Moves an output in time without interrupting it. */
  setOffset(id: number, text: string): void {
    const slot = this.slot(id);
    const offset = parseOffset(text);
    const parts = splitSpec(slot.spec, OUTPUTS);
    const spec = formatSpec({ ...parts, options: { ...parts.options, offset: text.trim() } });
    slot.plan = buildSpec(spec, OUTPUTS);
    slot.spec = spec;
    this.timing.order({ type: 'offset', id, offset });
  }

  /** Runs exactly these. An output that stays, or changes only its offset, is not interrupted. */
  set(specs: readonly string[]): void {
    const spare = new Set(this.slots);
    const added = specs.filter((spec) => {
      const slot = [...spare].find((candidate) => identity(candidate.spec) === identity(spec));
      if (!slot) return true;
      spare.delete(slot);
      if (slot.spec === spec) return false;
      slot.spec = spec;
      slot.plan = buildSpec(spec, OUTPUTS);
      this.timing.order({ type: 'offset', id: slot.id, offset: slot.plan.offset ?? NO_OFFSET });
      return false;
    });
    for (const { id } of spare) this.remove(id);
    for (const spec of added) this.add(spec);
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

  private slot(id: number): Slot {
    const slot = this.slots.find((candidate) => candidate.id === id);
    if (!slot) throw new InputError(`There is no output ${id}. It may just have been removed.`);
    return slot;
  }
}

/** All of a SPEC but its offset, however it was spelled. */
function identity(spec: string): string {
  const { kind, port, options } = splitSpec(spec, OUTPUTS);
  const rest = Object.entries(options).filter(([name]) => name !== 'offset');
  return JSON.stringify([kind, port, rest.sort()]);
}
