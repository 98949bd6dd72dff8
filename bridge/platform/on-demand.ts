import { createRequire } from 'node:module';
import type OSC from 'osc-js';
import type * as Ws from 'ws';

/** Each library adds tens of milliseconds to a start, and the timing thread, which shares our tables, needs none. */
function onDemand(name: string): () => unknown {
  let library: unknown;
  return (): unknown => (library ??= createRequire(import.meta.url)(name));
}

export const loadOsc = onDemand('osc-js') as () => typeof OSC;
export const loadWs = onDemand('ws') as () => typeof Ws;
