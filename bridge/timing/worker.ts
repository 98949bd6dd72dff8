// The timing thread's entry point.
import { receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import { now } from '../monotonic-clock.ts';
import { openDecoy, openOutput } from '../ports/output-port.ts';
import { compileAtFirstRun } from './engine-flags.ts';
import type { Order } from './orders.ts';
import { raiseOwnPriority } from './priority.ts';
import { rehearse } from './rehearsal.ts';
import { Scheduler } from './scheduler.ts';
import { TimingLoop } from './timing-loop.ts';

export interface WorkerData {
  readonly port: MessagePort;
  /** Counts the orders posted, and wakes the thread for each. */
  readonly doorbell: Int32Array;
}

const { port, doorbell } = workerData as WorkerData;
let ordersTaken = 0;
const silence = new Int32Array(new SharedArrayBuffer(4));
const decoy = openDecoy();

const scheduler = new Scheduler(openOutput, (notice) => port.postMessage(notice));
const loop = new TimingLoop(scheduler, {
  // Windows' timer may tick only every 15.6 ms. Elsewhere, oversleep like that is load, which spinning makes worse.
  largestMargin: process.platform === 'win32' ? 0.02 : 0.003,
  now,
  warmUp: () => decoy.send(),
  sleep: (seconds) => Atomics.wait(doorbell, 0, ordersTaken, seconds * 1000) === 'timed-out',
  nap: (seconds) => Atomics.wait(silence, 0, 0, seconds * 1000),
  nextOrder() {
    if (Atomics.load(doorbell, 0) === ordersTaken) return undefined;
    ordersTaken = (ordersTaken + 1) | 0;
    return receiveMessageOnPort(port)?.message as Order | undefined;
  },
});

function turn(): void {
  loop.run();
  if (scheduler.closed) port.close();
  else setImmediate(turn);
}

raiseOwnPriority();
compileAtFirstRun();
rehearse();
loop.calibrate();
turn();
