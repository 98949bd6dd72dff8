import { VERSION } from '../../plugin/version.ts';
import { Controller, type Extension } from './controller.ts';
import { guard } from './guard.ts';

export interface ScriptDefinition {
  readonly name: string;
  /** Bitwig finds a user's settings by this, so it must never change. */
  readonly id: string;
  readonly midiPorts: number;
  readonly extend: (controller: Controller) => Extension[];
}

/** Declares the controller and its entry points. The build puts `loadAPI` on the file's first line. */
export function defineScript({ name, id, midiPorts, extend }: ScriptDefinition): void {
  host.defineController('Tickwire', name, VERSION, id, 'Tickwire');
  host.defineMidiPorts(midiPorts, midiPorts);
  let controller: Controller | undefined;
  Object.assign(globalThis, {
    init: guard(() => (controller = new Controller(extend))),
    flush: guard(() => controller?.flush()),
    exit: guard(() => controller?.exit()),
  });
}
