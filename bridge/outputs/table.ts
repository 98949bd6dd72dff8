import { buildSpec, type KindTable } from '../spec/spec.ts';
import { bitwigOutput } from './bitwig.ts';
import { clockOutput } from './clock.ts';
import { mmcOutput } from './mmc.ts';
import { mtcOutput } from './mtc.ts';
import type { OutputPlan } from './output-plan.ts';

export const OUTPUTS: KindTable<OutputPlan> = {
  mtc: mtcOutput,
  clock: clockOutput,
  mmc: mmcOutput,
  bitwig: bitwigOutput,
};

export function chasedDaws({ outputs }: { readonly outputs: readonly string[] }): string[] {
  return outputs.flatMap((spec) => buildSpec(spec, OUTPUTS).chases ?? []);
}
