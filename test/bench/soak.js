import { setTimeout as delay } from 'node:timers/promises';
import { connect } from '../../dist/client-node.js';
import { freePort, udpPeer, undoLater } from '../hosts/built-command.js';
import { BitwigHost } from '../hosts/bitwig-host.js';
import { RealWorld } from '../hosts/real-world.js';
import { ReaperHost } from '../hosts/reaper-host.js';
import { serveReaper } from '../hosts/reaper-web.js';
import { quantile } from '../hosts/statistics.js';
import { SENDERS, gridErrors, ms, residentMegabytes, startReceiver, target } from './measure.js';

export const about = 'Ten minutes of real time with every kind of output, and a client watching';

const MINUTES = 10;

export async function run() {
  const [receiver, world, scriptPort, { url }] = [
    await startReceiver(2),
    new RealWorld(),
    await freePort(),
    await udpPeer(),
  ];
  const web = await serveReaper(await new ReaperHost(world).runScript());
  undoLater(() => (world.close(), web.close()));
  new BitwigHost(world, { preferences: { 'Bridge/Port': scriptPort } }).start();
  const outputs = [
    ...['mmc', 'midi', 'osc', 'artnet'].map((kind) => `${kind}@${url}`),
    'bitwig,steer=tempo',
    `reaper@http://${web.host},steer=rate`,
  ];
  const bridge = await SENDERS.Tickwire(receiver.ports, [
    '--script-port',
    String(scriptPort),
    ...outputs.flatMap((spec) => ['--out', spec]),
  ]);
  const client = connect(bridge.url);
  undoLater(() => client.close());
  client.on('status', () => {});

  const megabytes = [];
  while (megabytes.length < MINUTES)
    megabytes.push(await delay(60_000).then(() => Math.round(residentMegabytes(bridge.child.pid, 'VmRSS'))));
  await bridge.stop();
  console.log(`MB at each minute: ${megabytes.join(' ')}`);
  target('MB gained in the second half', megabytes.at(-1) - megabytes[MINUTES / 2 - 1], 5);
  (await receiver.finish()).forEach((arrivals, index) => {
    const [name, wanted, period] = index ? ['quarter frames', 0xf1, 0.01] : ['clocks', 0xf8, 1 / 48];
    const times = arrivals.filter(({ status }) => status === wanted).map(({ at }) => at);
    const errors = gridErrors(times, period);
    console.log(
      `${times.length} ${name}: p95 ${ms(quantile(errors, 0.95))} ms, worst ${ms(quantile(errors, 1))} ms`,
    );
    target(
      `${name} lost or added`,
      Math.abs(Math.round((times.at(-1) - times[0]) / period) + 1 - times.length),
      0,
    );
  });
}
