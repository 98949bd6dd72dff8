import { createRequire } from 'node:module';
import type * as Mdns from 'bonjour-service';
import type * as Koffi from 'koffi';
import type OSC from 'osc-js';
import type * as Ws from 'ws';

/** Each library adds tens of milliseconds to a start, and most threads need few of them. */
function onDemand(name: string): () => unknown {
  let library: unknown;
  return (): unknown => (library ??= createRequire(import.meta.url)(name));
}

export const loadOsc = onDemand('osc-js') as () => typeof OSC;
export const loadWs = onDemand('ws') as () => typeof Ws;
export const loadKoffi = onDemand('koffi') as () => typeof Koffi;
export const loadBonjour = onDemand('bonjour-service') as () => typeof Mdns;
