import { parseOffset } from '../../../plugin/time/offset.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { parsePortAddress } from '../../core/port-address.ts';
import { onOff } from '../../core/spec/option-values.ts';
import { defineKind } from '../../core/spec/spec.ts';
import { defaultMidiName, midiName } from '../../platform/ports/midi-name.ts';

const OPTIONS = { name: midiName, cueing: onOff, offset: parseOffset };

export const midiOutput = defineKind({
  example: 'midi@PORT',
  port: parsePortAddress,
  options: OPTIONS,
  build: ({ name, cueing, offset }, address): OutputPlan<unknown> => ({
    offset,
    target: { carries: 'midi', name: name ?? defaultMidiName(address), cueing },
    timed: { address },
  }),
});
