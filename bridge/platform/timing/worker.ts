import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { usesDriver } from '../../core/port-address.ts';
import type { KindTable } from '../../core/spec/spec.ts';
import type { Order } from '../../core/timing-orders.ts';
import { openDesk } from '../desks/desk-output.ts';
import { NODE_DESK_IO } from '../desks/node-desk-io.ts';
import { now } from '../monotonic-clock.ts';
import { sendFromPort } from '../network/udp.ts';
import type { Outlets } from '../ports/output-port.ts';
import { PortThreads } from '../ports/port-threads.ts';
import { openDecoy, openUdp } from '../ports/udp-output.ts';
import { request, system, tuneThisThread } from '../system/this-system.ts';
import { WakeSignal } from './wake-signal.ts';
import { compileAtFirstRun } from './engine-flags.ts';
import { rehearse } from './rehearsal.ts';
import { Scheduler } from './scheduler.ts';
import type { WorkerData } from './thread-launch.ts';
import { TimingLoop } from './timing-loop.ts';

/** All that the timing thread does, from its start to its end. `rehearsed` are outputs to warm up. */
export function runTimingThread(kinds: KindTable<OutputPlan>, rehearsed: readonly string[]): void {
  const { port, wakeSignal: memory } = workerData as WorkerData;
  const wakeSignal = new WakeSignal(memory);
  // No decoy on Windows: its timer already needs a longer spin, which leaves no processor time for one.
  const decoy = process.platform === 'win32' ? null : openDecoy();
  const portThreads = new PortThreads();
  const open: Outlets['open'] = (address, events) =>
    usesDriver(address)
      ? portThreads.open(address, events)
      : address.type === 'udp' && !address.qlab
        ? openUdp(address, events)
        : openDesk(address, events, NODE_DESK_IO);

  const scheduler = new Scheduler(kinds, { open, sendFromPort }, (notice) => port.postMessage(notice));
  const loop = new TimingLoop(scheduler, {
    ...wakeSignal.sleeper(),
    now,
    warmUp: () => decoy?.send(),
    nextOrder: () =>
      wakeSignal.answer() ? (receiveMessageOnPort(port)?.message as Order | undefined) : undefined,
  });

  function turn(): void {
    loop.run();
    if (!scheduler.closed) return void setImmediate(turn);
    portThreads.end();
    port.close();
  }

  request(system.processRequests);
  tuneThisThread();
  compileAtFirstRun();
  rehearse(kinds, rehearsed);
  loop.calibrate();
  turn();
}
