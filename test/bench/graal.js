import { setTimeout as delay } from 'node:timers/promises';
import { cleanUp } from '../hosts/built-command.js';
import { quantile } from '../hosts/statistics.js';
import { buildGraalHost, graalStudio } from '../interop/graal.js';
import { ms, target } from './measure.js';

export const about = "The scripts' processor time for each tick of a playing song, in GraalJS's interpreter";

const [WARM_UP_SECONDS, SECONDS] = [20, 10];

export async function run() {
  buildGraalHost();
  for (const script of ['Tickwire', 'Tickwire-MIDI']) {
    const { host } = await graalStudio([], { script });
    host.tell('play');
    await delay(WARM_UP_SECONDS * 1000);
    const before = host.ticks().length;
    await delay(SECONDS * 1000);
    const costs = host.ticks().map(({ cost }) => cost);
    const first = `${ms(quantile(costs.slice(0, 200), 0.5))} in the first seconds`;
    target(
      `${script}: median ms (p95 ${ms(quantile(costs.slice(before), 0.95))}; ${first})`,
      ms(quantile(costs.slice(before), 0.5)),
      1,
    );
    await cleanUp();
  }
}
