import { availableParallelism } from 'node:os';
import { launch } from '../hosts/built-command.js';
import { SENDERS, compare, compile, measureSender, target } from './measure.js';

export const about = 'Tick error with one clock and one MTC output, while every core is half busy';

const C = 'C clock_nanosleep';

export async function run() {
  const load = compile('half-busy.c');
  for (let core = 0; core < availableParallelism(); core++) launch(load, [String(core)]);
  const contenders = {
    Tickwire: SENDERS.Tickwire,
    [C]: SENDERS[C],
    "Tickwire, Node's own timer": (ports) =>
      SENDERS.Tickwire(ports, [], { env: { ...process.env, TICKWIRE_NATIVE: 'off' } }),
  };
  const measures = Object.entries(contenders).map(([name, start]) => [name, () => measureSender(start)]);
  const { Tickwire: ours, [C]: c } = await compare(Object.fromEntries(measures));
  for (const [share, limit] of Object.entries({ p50: 0.5, p95: 0.25, p99: 0.75 }))
    target(`${share} over the C loop's`, ours[share] / c[share], limit);
  target('% of a core', ours.cpu * 100, 5);
}
