import { execFileSync } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { installForWindows, runUnderWine, startWine } from '../interop/wine.js';
import { SENDERS, compare, cpuSeconds, measureSender, outputFlags, target } from './measure.js';

export const about =
  "Windows' Node under Wine, with one clock and one MTC output. It shows cost, not Windows' timing";

export async function run() {
  const [cli, stopWine] = [installForWindows(), startWine()];
  const server = execFileSync('pgrep', ['-n', 'wineserver'], { encoding: 'utf8' }).trim();
  const serverShares = [];
  const during = async () => {
    const before = cpuSeconds(server);
    await delay(8000);
    serverShares.push((cpuSeconds(server) - before) / 8);
  };
  const start = (ports) => runUnderWine(cli, ['--source', 'internal', '--play', ...outputFlags(ports)]);
  try {
    const { Tickwire: ours } = await compare(
      {
        Tickwire: () => measureSender(start, { during }),
        C: () => measureSender(SENDERS['C clock_nanosleep']),
      },
      2,
    );
    console.log(`Wine's server takes a further ${(100 * serverShares[0]).toFixed(1)} % of a core.`);
    target('% of a core', ours.cpu * 100, 5);
  } finally {
    stopWine();
  }
}
