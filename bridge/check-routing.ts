import { InputError, quote } from '../plugin/input-error.ts';
import { parseReaperAddress } from './daw/reaper-address.ts';
import { LIMITS } from './limits.ts';
import { chasedDaws, outputIdentity } from './outputs/table.ts';
import type { Settings } from './settings.ts';
import { SOURCES } from './sources/table.ts';
import { splitSpec, withoutSecrets } from './spec/spec.ts';

/** Refuses a source and outputs that are each right, but cannot run together. */
export function checkRouting(settings: Pick<Settings, 'source' | 'outputs'>): void {
  if (settings.outputs.length > LIMITS.outputs)
    throw new InputError(`There can be at most ${LIMITS.outputs} outputs. Remove some.`);
  const { kind, port } = splitSpec(settings.source, SOURCES);
  const chased = chasedDaws(settings);
  const leader = kind === 'reaper' ? `reaper@${parseReaperAddress(port ?? '').origin}` : kind;
  if (chased.includes(leader))
    throw new InputError(
      `${kind} cannot lead and chase at once. Drop that output, or choose another source.`,
    );
  const twice = chased.find((daw, index) => chased.indexOf(daw) !== index);
  if (twice) throw new InputError(`${twice} is an output twice. Keep one.`);
  const identities = settings.outputs.map(outputIdentity);
  const repeated = settings.outputs.find((_, index) => identities.indexOf(identities[index] ?? '') !== index);
  if (repeated)
    throw new InputError(
      `${quote(withoutSecrets(repeated))} is an output already, and would send everything twice. Keep one.`,
    );
}
