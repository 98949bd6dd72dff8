import type { SourceKinds, SourcePlan } from '../sources/source.ts';
import { identityOf, nameOf, placeOf, valuesOf, type SpecValues } from '../spec/identity.ts';
import { withoutSecrets } from '../spec/secrets.ts';
import { buildSpec } from '../spec/spec.ts';

/** The SPECs that say who may lead. */
export interface LeaderSettings {
  readonly source: string;
  readonly backups: readonly string[];
  /** Whether an earlier source takes the lead back when it is well again. */
  readonly autoReturn?: boolean;
}

/** A source's place in the list. */
export interface Role {
  /** The SPEC that it comes from, as it was typed but for secrets. */
  readonly spec: string;
  /** Its `name=`, or else that SPEC. */
  readonly name: string;
  /** 0 for the source, and from 1 for the backups. The members of a group share one. */
  readonly rank: number;
  readonly standsIn: boolean;
}

export interface CandidatePlan<Needs = never> extends SourcePlan<Needs> {
  /** The same for all spellings, so that an edit can leave it running. */
  readonly key: string;
  /** Its kind and port, which an edit of its options leaves alone. Absent for a member of a group. */
  readonly place?: string;
  readonly options?: SpecValues['options'];
  readonly role: Role;
  /** False for a member of a group, such as the plug-in under `auto`. */
  readonly named: boolean;
}

/** Every source that the settings ask for, in order. `chased` are the DAWs that are outputs. */
export function planCandidates<Needs>(
  { source, backups }: LeaderSettings,
  kinds: SourceKinds<Needs>,
  chased: readonly string[],
): CandidatePlan<Needs>[] {
  const all = [source, ...backups].flatMap((text, rank): CandidatePlan<Needs>[] => {
    const built = buildSpec(text, kinds);
    const role = { spec: withoutSecrets(text), name: nameOf(text, kinds), rank, standsIn: false };
    if (!('members' in built)) {
      const [key, place] = [identityOf(text, kinds), placeOf(text, kinds)];
      return [{ ...built, key, place, options: valuesOf(text, kinds).options, role, named: true }];
    }
    const members = built.members
      .filter(([, { daw }]) => daw === undefined || !chased.includes(daw))
      .map(([spec, plan]) => ({ ...plan, key: identityOf(spec, kinds), role, named: false }));
    if (!built.standIn) return members;
    return [
      ...members,
      { ...built.standIn, key: 'stand-in', role: { ...role, standsIn: true }, named: false },
    ];
  });
  // A group leaves out a member that is also in the list by itself, as bitwig is in "auto" with the backup "bitwig".
  const entryFor = (key: string): CandidatePlan<Needs> | undefined =>
    all.find((plan) => plan.key === key && plan.named) ?? all.find((plan) => plan.key === key);
  return withUniqueKeys(all.filter((plan) => plan.named || plan === entryFor(plan.key)));
}

/** A stored config may name one source in two spellings, and each must still be found by its key. */
function withUniqueKeys<Plan extends { readonly key: string }>(plans: readonly Plan[]): Plan[] {
  return plans.map((plan, index) => {
    const earlier = plans.slice(0, index).filter(({ key }) => key === plan.key).length;
    return earlier === 0 ? plan : { ...plan, key: `${plan.key} ${earlier + 1}` };
  });
}
