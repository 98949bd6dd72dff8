import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import type { KindTable } from '../../core/spec/spec.ts';
import type { Order } from '../../core/timing-orders.ts';
import { now } from '../monotonic-clock.ts';
import { openDecoy, openOutput } from '../ports/output-port.ts';
import { compileAtFirstRun } from './engine-flags.ts';
import { raiseOwnPriority } from './priority.ts';
import { rehearse } from './rehearsal.ts';
import { Scheduler } from './scheduler.ts';
import type { WorkerData } from './thread-launch.ts';
import { TimingLoop } from './timing-loop.ts';

/** All that the timing thread does, from its start to its end. `rehearsed` are outputs to warm up. */
export function runTimingThread(kinds: KindTable<OutputPlan>, rehearsed: readonly string[]): void {
  const { port, doorbell } = workerData as WorkerData;
  let ordersTaken = 0;
  const silence = new Int32Array(new SharedArrayBuffer(4));
  const decoy = openDecoy();

  const scheduler = new Scheduler(kinds, openOutput, (notice) => port.postMessage(notice));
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
  rehearse(kinds, rehearsed);
  loop.calibrate();
  turn();
}
