import { launch } from '../hosts/built-command.js';
import { flood } from '../hosts/flood.js';
import { SENDERS, compare, measureSender, target } from './measure.js';

export const about = 'Tick error and cost with 1, 8 and 64 outputs, on a busy machine, and under a flood';

const C = 'C clock_nanosleep';

function beside(outputs) {
  const measure = (name) => [
    `${name}, ${outputs}`,
    () => measureSender(SENDERS[name], { outputs, seconds: 5 }),
  ];
  return Object.fromEntries(['Tickwire', C].map(measure));
}

export async function run() {
  const quiet = await compare({ ...beside(1), ...beside(8), ...beside(64) }, 2);
  const ours = (outputs) => quiet[`Tickwire, ${outputs}`];
  target("8 outputs: p95 over the C loop's", ours(8).p95 / quiet[`${C}, 8`].p95, 1);
  target('64 outputs: % of a core', 100 * ours(64).cpu, 15);
  target('64 outputs: MB', ours(64).megabytes, 150);
  target('cost of 64 outputs over the cost of 8', ours(64).cpu / ours(8).cpu, 8);

  console.log('With both cores busy:');
  const hogs = [0, 1].map(() => launch('timeout', ['120', 'sh', '-c', 'while :; do :; done']));
  const busy = await compare(beside(8), 2);
  await Promise.all(hogs.map((hog) => hog.stop('SIGTERM')));
  target("8 outputs, busy: p95 over the C loop's", busy['Tickwire, 8'].p95 / busy[`${C}, 8`].p95, 1);

  console.log('With 40,000 malformed datagrams to the OSC port in 10 s:');
  const { flooded } = await compare(
    { flooded: () => measureSender(SENDERS.Tickwire, { during: ({ oscPort }) => flood(oscPort) }) },
    1,
  );
  target('flooded: p95 in ms', 1000 * flooded.p95, 0.5);
  target('flooded: MB', flooded.megabytes, 150);
}
