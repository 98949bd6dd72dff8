import { defineScript } from './define-script.ts';
import { MidiPorts } from './midi-ports.ts';
import { Probe } from './probe.ts';

defineScript({
  name: 'Tickwire MIDI',
  id: '6a80af03-b10b-4c81-8833-3e873eb75e9a',
  midiPorts: 1,
  extend(controller) {
    const probe = new Probe(controller, host.getMidiOutPort(0));
    return [new MidiPorts(controller, (message, at) => probe.hear(message, at)), probe];
  },
});
