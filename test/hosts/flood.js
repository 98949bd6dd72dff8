import { createSocket } from 'node:dgram';
import { setTimeout as delay } from 'node:timers/promises';
import { bundle, osc } from './osc-packets.js';
import { seededRandom } from './random.js';
import { monotonic } from './real-world.js';

/** 40,000 malformed datagrams in 10 s, to a loopback port, from enough senders to stay under each one's limit. */
export async function flood(port) {
  const random = seededRandom(1);
  const senders = Array.from({ length: 8 }, () => createSocket('udp4'));
  const noise = () => Buffer.from(Array.from({ length: random.between(1, 200) }, () => random() * 256));
  const kinds = [
    noise,
    () => osc(`/x${random()}/*`),
    () => osc('/transport/tempo', 'f', NaN),
    () => bundle(null, osc('/transport/stop', 'd', 1)).subarray(0, -3),
  ];
  const began = monotonic();
  for (let count = 0; count < 40_000; count++) {
    if (count > (monotonic() - began) * 4000) await delay(2);
    senders[count % 8].send(random.pick(kinds)(), port, '127.0.0.1');
  }
  await delay(100);
  for (const sender of senders) sender.close();
}
