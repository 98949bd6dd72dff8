import { defineScript } from './define-script.ts';
import { MidiPorts } from './midi-ports.ts';

defineScript({
  name: 'Tickwire MIDI',
  id: '6a80af03-b10b-4c81-8833-3e873eb75e9a',
  midiPorts: 1,
  extend: (controller) => [new MidiPorts(controller)],
});
