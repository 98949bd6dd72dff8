import type { Attach } from '../attachment.ts';
import type { KindTable } from '../spec/spec.ts';
import { cuesInput } from './cues.ts';
import { midiInput } from './midi.ts';
import { mmcInput } from './mmc.ts';

export const INPUTS: KindTable<Attach> = {
  mmc: mmcInput,
  cues: cuesInput,
  midi: midiInput,
};
