import { defaultMidiName, midiName } from '../osc/osc-midi.ts';
import { parsePortAddress } from '../ports/port-address.ts';
import { defineKind } from '../spec/spec.ts';
import type { OutputPlan } from './output-plan.ts';

export const midiOutput = defineKind({
  example: 'midi@PORT',
  port: parsePortAddress,
  options: { name: midiName },
  build: ({ name }, address): OutputPlan => ({
    midiName: name ?? defaultMidiName(address),
    timed: { address },
  }),
});
