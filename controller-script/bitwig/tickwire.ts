import { defineScript } from './define-script.ts';
import { Probe } from './probe.ts';

// Bitwig leaves a controller off until all of its ports are assigned, so this one has none.
defineScript({
  name: 'Tickwire',
  id: 'b15645e5-e59f-4a3c-901c-d014711375a1',
  midiPorts: 0,
  extend: (controller) => [new Probe(controller)],
});
