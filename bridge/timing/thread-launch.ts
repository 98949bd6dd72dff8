import { setFlagsFromString } from 'node:v8';
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import type { WorkerData } from './worker.ts';

/**
 * The timing thread runs a little code a few hundred times a second, always from cold caches. Compiling all of it
 * once, simply, beats optimizing it mid-show; and a full collection to save idle memory is a late tick, as is
 * waiting for the collector's helper threads on a busy machine.
 */
const STEADY_ENGINE = [
  '--always-sparkplug',
  '--no-opt',
  '--no-memory-reducer',
  '--no-memory-reducer-for-small-heaps',
  '--no-parallel-scavenge',
];

export interface Thread {
  readonly worker: Worker;
  readonly port: MessagePort;
  readonly doorbell: Int32Array;
  /** Settles, with the reason, when it has ended. */
  readonly ended: Promise<string>;
}

let early: Thread | null = null;

/** It keeps no process alive until it is asked for. */
export function startThreadEarly(): void {
  early = launchThread();
  early.worker.unref();
}

export function launchThread(): Thread {
  const thread = early;
  early = null;
  thread?.worker.ref();
  if (thread) return thread;

  for (const flag of STEADY_ENGINE) setFlagsFromString(flag);
  const { port1, port2 } = new MessageChannel();
  const workerData: WorkerData = { port: port2, doorbell: new Int32Array(new SharedArrayBuffer(4)) };
  const worker = new Worker(new URL('timing-worker.js', import.meta.url), {
    workerData,
    transferList: [port2],
  });
  let cause = 'no reason given';
  worker.on('error', (error) => (cause = error.message));
  const ended = new Promise<string>((resolve) => worker.on('exit', () => resolve(cause)));
  return { worker, port: port1, doorbell: workerData.doorbell, ended };
}
