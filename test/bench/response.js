import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { CLI, launch, startBridge, udpPeer } from '../hosts/built-command.js';
import { osc } from '../hosts/osc-packets.js';
import { monotonic } from '../hosts/real-world.js';
import { median } from '../hosts/statistics.js';
import { outputFlags, round, startReceiver, target } from './measure.js';

export const about = 'From launch to ready, and from an OSC play command to Start and the downbeat; medians';

async function medianOf(count, measure) {
  const values = [];
  while (values.length < count) values.push(await measure());
  return 1000 * median(values);
}

async function launchToReady(args) {
  const began = monotonic();
  const node = launch(process.execPath, args);
  while (!node.stderr.includes('is ready')) await once(node.child.stderr, 'data');
  const seconds = monotonic() - began;
  await node.stop();
  return seconds;
}

/** How late a new bridge's very first clock is, against those that follow it. */
async function firstDownbeat(flags, start) {
  const receiver = await startReceiver(1);
  const bridge = await startBridge([...outputFlags(receiver.ports), ...flags]);
  await delay(500);
  start?.(bridge);
  await delay(500);
  await bridge.stop();
  const [arrivals] = await receiver.finish();
  const offsets = arrivals.filter(({ status }) => status === 0xf8).map(({ at }, index) => at - index / 48);
  return offsets[0] - median(offsets);
}

export async function run() {
  const gear = await udpPeer();
  const ownPorts = ['osc', 'http', 'script'].flatMap((name) => [`--${name}-port`, '0']);
  const bare = await medianOf(15, () => launchToReady(['-e', 'console.error("is ready")']));
  const ours = await medianOf(15, () =>
    launchToReady([CLI, 'run', '--out', `clock@${gear.url}`, ...ownPorts]),
  );
  target(`ms from launch to ready, of which Node alone takes ${round(bare)}`, ours, 300);

  const play = ({ oscPort }) => gear.send(oscPort, osc('/transport/play'));
  target('ms that the first downbeat is late, by OSC', await medianOf(9, () => firstDownbeat([], play)), 0.2);
  target('ms that it is late with --play', await medianOf(9, () => firstDownbeat(['--play'])), 0.2);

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
