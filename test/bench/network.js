import { setTimeout as delay } from 'node:timers/promises';
import { connect } from '../../dist/client-node.js';
import { launch, startBridge, until } from '../hosts/built-command.js';
import { median } from '../hosts/statistics.js';
import { compare, measureSender, ms, outputFlags, startReceiver, target } from './measure.js';

export const about =
  'Two bridges on loopback, and one bridge with 200 WebSocket clients and 50 OSC subscribers';

async function play(bridge) {
  const client = connect(bridge.url);
  await client.ready;
  await client.play({ quantize: 'beat' });
  client.close();
}

async function skewBetweenBridges() {
  const receiver = await startReceiver(2);
  const [first, second] = receiver.ports.map((port) => ['--out', `clock@udp://127.0.0.1:${port}`]);
  const leader = await startBridge(first);
  const follower = await startBridge(['--source', `bridge@ws://127.0.0.1:${leader.httpPort}`, ...second]);
  await delay(3000);
  await play(leader);
  await delay(8000);
  await Promise.all([follower.stop(), leader.stop()]);
  const [ours, theirs] = (await receiver.finish()).map((arrivals) =>
    arrivals.filter(({ status }) => status === 0xf8),
  );
  return median(theirs.slice(0, ours.length).map(({ at }, index) => Math.abs(at - ours[index].at)));
}

const serving = (crowded) => async () => {
  let crowd;
  const result = await measureSender(async (ports) => {
    const bridge = await startBridge(['--source', 'internal', ...outputFlags(ports)]);
    if (crowded)
      crowd = launch(process.execPath, ['test/bench/crowd.js', bridge.url, String(bridge.oscPort)]);
    await until(() => !crowd || crowd.stdout.includes('ready'));
    await play(bridge);
    return bridge;
  });
  await crowd?.stop('SIGTERM');
  return result;
};

export async function run() {
  const skews = [];
  while (skews.length < 5) skews.push(await skewBetweenBridges());
  target(
    `ms between the ticks of two bridges (median; each pair: ${skews.map(ms).join(', ')})`,
    1000 * median(skews),
    0.1,
  );
  const { alone, crowded } = await compare({ alone: serving(false), crowded: serving(true) });
  target('p95 with the crowd over p95 without', crowded.p95 / alone.p95, 2);
}
