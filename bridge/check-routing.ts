import { resolve } from 'node:path';
import { InputError, quote } from '../plugin/input-error.ts';
import { parseReaperAddress } from './daw/reaper-address.ts';
import { DEFAULT_UNIT_FILE } from './inputs/cues.ts';
import { INPUTS } from './inputs/table.ts';
import { LIMITS } from './limits.ts';
import { chasedDaws, outputIdentity } from './outputs/table.ts';
import type { Settings } from './settings.ts';
import { SOURCES } from './sources/table.ts';
import { splitSpec, withoutSecrets } from './spec/spec.ts';

/** Refuses a source, outputs and inputs that are each right, but cannot run together. */
export function checkRouting(
  settings: Pick<Settings, 'source' | 'outputs'> & Partial<Pick<Settings, 'inputs'>>,
): void {
  checkUnitFiles(settings.inputs ?? []);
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

function checkUnitFiles(inputs: readonly string[]): void {
  const files = inputs
    .map((spec) => splitSpec(spec, INPUTS))
    .flatMap(({ kind, options }) => (kind === 'cues' ? [resolve(options.file ?? DEFAULT_UNIT_FILE)] : []));
  if (new Set(files).size < files.length)
    throw new InputError(
      'Two cueing units would keep their lists in one file. Give each a file= of its own.',
    );
}
