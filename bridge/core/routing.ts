import { InputError, quote } from '../../plugin/input-error.ts';
import type { InputPlan } from './attachment.ts';
import { LIMITS } from './limits.ts';
import { chasedDaws, outputIdentity, type OutputPlan } from './outputs/output-plan.ts';
import type { SourcePlan } from './sources/source.ts';
import { buildSpec, splitSpec, withoutSecrets, type KindTable } from './spec/spec.ts';

/** What is connected to a bridge, as SPECs. */
export interface Routing {
  readonly source: string;
  readonly outputs: readonly string[];
  readonly inputs: readonly string[];
}

/** Every kind of thing that can be connected. */
export interface Connectors<Needs = never> {
  readonly sources: KindTable<SourcePlan<Needs>>;
  readonly outputs: KindTable<OutputPlan<Needs>>;
  readonly inputs: KindTable<InputPlan<Needs>>;
}

/** Refuses a source, outputs and inputs that are each right, but cannot run together. */
export function checkRouting({ source, outputs, inputs }: Routing, connectors: Connectors): void {
  const held = inputs.flatMap((spec) => buildSpec(spec, connectors.inputs).exclusive ?? []);
  const shared = firstRepeat(held, ({ key }) => key);
  if (shared) throw new InputError(shared.clash);
  if (outputs.length > LIMITS.outputs)
    throw new InputError(`There can be at most ${LIMITS.outputs} outputs. Remove some.`);
  const chased = chasedDaws(outputs, connectors.outputs);
  const { daw } = buildSpec(source, connectors.sources);
  if (daw && chased.includes(daw))
    throw new InputError(
      `${splitSpec(source, connectors.sources).kind} cannot lead and chase at once. Drop that output, or choose another source.`,
    );
  const twice = firstRepeat(chased, String);
  if (twice) throw new InputError(`${twice} is an output twice. Keep one.`);
  const repeated = firstRepeat(outputs, (spec) => outputIdentity(spec, connectors.outputs));
  if (repeated)
    throw new InputError(
      `${quote(withoutSecrets(repeated))} is an output already, and would send everything twice. Keep one.`,
    );
}

function firstRepeat<Item>(items: readonly Item[], identify: (item: Item) => string): Item | undefined {
  const identities = items.map(identify);
  return items[identities.findIndex((identity, index) => identities.indexOf(identity) !== index)];
}
