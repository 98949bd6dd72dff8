// The timing thread runs a little code a few hundred times a second, always from cold caches.
import { setFlagsFromString } from 'node:v8';

/**
 * Call before the thread exists. Optimizing mid-show is a late tick, and so is a full collection to save idle memory,
 * or waiting for the collector's helper threads on a busy machine.
 */
export function steadyTheEngine(): void {
  for (const flag of [
    'opt',
    'maglev',
    'memory-reducer',
    'memory-reducer-for-small-heaps',
    'parallel-scavenge',
  ])
    setFlagsFromString(`--no-${flag}`);
}

/** Call once the thread has loaded, or all of Node's own start-up is compiled as well. */
export function compileAtFirstRun(): void {
  setFlagsFromString('--always-sparkplug');
}
