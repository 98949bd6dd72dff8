import { setTimeout as delay } from 'node:timers/promises';
import { startBridge } from '../hosts/built-command.js';
import {
  SENDERS,
  compare,
  cpuSeconds,
  measureSender,
  outputFlags,
  startReceiver,
  target,
} from './measure.js';

export const about = 'Tick error with one clock and one MTC output, by kernel time stamps in another process';

export async function run() {
  const contenders = Object.entries(SENDERS).map(([name, start]) => [name, () => measureSender(start)]);
  const {
    Tickwire: ours,
    'C clock_nanosleep': c,
    setTimeout: timeout,
  } = await compare(Object.fromEntries(contenders));
  target("p50 over the C loop's", ours.p50 / c.p50, 1);
  target("p95 over the C loop's", ours.p95 / c.p95, 1);
  target("p50 over setTimeout's", ours.p50 / timeout.p50, 0.1);
  target('% of a core, playing', ours.cpu * 100, 5);

  const { child } = await startBridge(outputFlags((await startReceiver(2)).ports));
  await delay(2000);
  const before = cpuSeconds(child.pid);
  await delay(10_000);
  target('% of a core, stopped', (cpuSeconds(child.pid) - before) * 10, 1);
}
