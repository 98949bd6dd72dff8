import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { CLI, launch, startBridge, udpPeer } from '../hosts/built-command.js';
import { osc } from '../hosts/osc-packets.js';
import { monotonic } from '../hosts/real-world.js';
import { median } from '../hosts/statistics.js';
import { target } from './measure.js';

export const about = 'From launch to ready, and from an OSC play command to Start; medians';

async function launchToReady(gear) {
  const began = monotonic();
  const bridge = launch(process.execPath, [
    CLI,
    'run',
    '--out',
    `clock@${gear.url}`,
    ...['osc', 'http', 'script'].flatMap((name) => [`--${name}-port`, '0']),
  ]);
  while (!bridge.stderr.includes('is ready')) await once(bridge.child.stderr, 'data');
  const seconds = monotonic() - began;
  await bridge.stop();
  return seconds;
}

export async function run() {
  const gear = await udpPeer();
  const launches = [];
  while (launches.length < 9) launches.push(await launchToReady(gear));
  target('ms from launch to ready', 1000 * median(launches), 300);

  const { oscPort } = await startBridge(['--out', `clock@${gear.url}`]);
  const delays = [];
  while (delays.length < 41) {
    gear.send(oscPort, osc('/transport/stop'));
    gear.send(oscPort, osc('/transport/locate', 'i', 0));
    await delay(150);
    const [packet, heard, began] = [osc('/transport/play'), once(gear.socket, 'message'), monotonic()];
    gear.send(oscPort, packet);
    await heard;
    delays.push(monotonic() - began);
    await delay(50);
  }
  target('ms from OSC play to the first MIDI byte', 1000 * median(delays), 2);
}
