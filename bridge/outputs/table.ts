import { buildSpec, identityOf, type KindTable } from '../spec/spec.ts';
import { artnetOutput } from './artnet.ts';
import { bitwigOutput } from './bitwig.ts';
import { clockOutput } from './clock.ts';
import { midiOutput } from './midi.ts';
import { mmcOutput } from './mmc.ts';
import { mtcOutput } from './mtc.ts';
import { oscOutput } from './osc.ts';
import { reaperOutput } from './reaper.ts';
import type { OutputPlan } from './output-plan.ts';

export const OUTPUTS: KindTable<OutputPlan> = {
  mtc: mtcOutput,
  clock: clockOutput,
  mmc: mmcOutput,
  midi: midiOutput,
  osc: oscOutput,
  artnet: artnetOutput,
  bitwig: bitwigOutput,
  reaper: reaperOutput,
};

export function chasedDaws({ outputs }: { readonly outputs: readonly string[] }): string[] {
  return outputs.flatMap((spec) => buildSpec(spec, OUTPUTS).chases ?? []);
}

/** All of an output but its offset. */
export const outputIdentity = (spec: string): string => identityOf(spec, OUTPUTS, 'offset');

export const isSameOutput = (a: string, b: string): boolean => outputIdentity(a) === outputIdentity(b);
