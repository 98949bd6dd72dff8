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
  const twice = firstRepeat(chased);
  if (twice) throw new InputError(`${twice} is an output twice. Keep one.`);
  const repeated = firstRepeat(settings.outputs, outputIdentity);
  if (repeated)
    throw new InputError(
      `${quote(withoutSecrets(repeated))} is an output already, and would send everything twice. Keep one.`,
    );
}

function checkUnitFiles(inputs: readonly string[]): void {
  const files = inputs
    .map((spec) => splitSpec(spec, INPUTS))
    .flatMap(({ kind, options }) => (kind === 'cues' ? [resolve(options.file ?? DEFAULT_UNIT_FILE)] : []));
  if (firstRepeat(files) !== undefined)
    throw new InputError(
      'Two cueing units would keep their lists in one file. Give each a file= of its own.',
    );
}

function firstRepeat(
  texts: readonly string[],
  identify: (text: string) => string = String,
): string | undefined {
  const identities = texts.map(identify);
  return texts[identities.findIndex((identity, index) => identities.indexOf(identity) !== index)];
}
