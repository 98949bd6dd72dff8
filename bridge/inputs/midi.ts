import type { Attach } from '../attachment.ts';
import { defaultMidiName, midiName } from '../osc/osc-midi.ts';
import { parsePortAddress } from '../ports/port-address.ts';
import { defineKind } from '../spec/spec.ts';

export const midiInput = defineKind({
  example: 'midi@PORT',
  port: parsePortAddress,
  options: { name: midiName },
  build(options, address): Attach {
    const name = options.name ?? defaultMidiName(address);
    return ({ midiInputs, midiRelay }) =>
      midiInputs.listen(address, (message) => midiRelay.pass(name, message));
  },
});
