import { parseOffset } from '../../plugin/time/offset.ts';
import { defaultMidiName, midiName } from '../osc/osc-midi.ts';
import { parsePortAddress } from '../ports/port-address.ts';
import { onOff } from '../spec/option-values.ts';
import { defineKind } from '../spec/spec.ts';
import type { OutputPlan } from './output-plan.ts';

const OPTIONS = { name: midiName, cueing: onOff, offset: parseOffset };

export const midiOutput = defineKind({
  example: 'midi@PORT',
  port: parsePortAddress,
  options: OPTIONS,
  build: ({ name, cueing, offset }, address): OutputPlan => ({
    offset,
    target: { carries: 'midi', name: name ?? defaultMidiName(address), cueing },
    timed: { address },
  }),
});
