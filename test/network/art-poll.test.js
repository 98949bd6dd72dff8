import { execFileSync, execSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { cleanUp, launch, scratchFolder, startBridge, undoLater, until } from '../hosts/built-command.js';
import { needPrivateNetwork } from './link-peers.js';

beforeAll(needPrivateNetwork);
afterEach(cleanUp);

const [OURS, DESK, BROADCAST] = ['10.222.8.1', '10.222.8.2', '10.222.8.255'];

/** Prints each packet's source port and bytes. Each line of its input is an address to poll. */
const DESK_PROGRAM = `
  const socket = require('node:dgram').createSocket('udp4');
  socket.on('message', (bytes, from) => from.address !== '${DESK}' && console.log(from.port, bytes.toString('hex')));
  socket.bind(6454, () => (socket.setBroadcast(true), console.error('listening')));
  require('node:readline').createInterface(process.stdin).on('line', (host) =>
    socket.send(Buffer.from('Art-Net\\0\\0\\x20\\0\\x0e\\0\\0'), 6454, host));`;

/** A desk on a computer of its own: another private network, at the far end of a cable. */
async function startDesk() {
  const desk = launch('unshare', ['-n', process.execPath, '-e', DESK_PROGRAM]);
  await until(() => desk.stderr.includes('listening'));
  const there = `nsenter -t ${desk.child.pid} -n ip`;
  execSync(`ip link add art0 type veth peer name art1 netns ${desk.child.pid}`);
  undoLater(() => execSync('ip link del art0'));
  execSync(`ip addr add ${OURS}/24 dev art0 && ip link set art0 up`);
  execSync(
    `${there} addr add ${DESK}/24 dev art1 && ${there} link set art1 up && ${there} route add default dev art1`,
  );
  await until(() => execSync('ip link show art0').includes('state UP'));
  const packets = (opcode) =>
    desk.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => ({ port: Number(line.split(' ')[0]), bytes: Buffer.from(line.split(' ')[1], 'hex') }))
      .filter(({ bytes }) => bytes[9] === opcode);
  return {
    poll: (host) => desk.child.stdin.write(`${host}\n`),
    replies: () => packets(0x21),
    timecode: () => packets(0x97),
  };
}

function dissect(bytes) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'packet.txt'), `0000 ${bytes.toString('hex').replace(/../g, '$& ')}\n`);
  const line = 'text2pcap -q -u 6454,6454 packet.txt packet.pcap && tshark -r packet.pcap -V -O artnet';
  return execFileSync('sh', ['-c', line], { cwd, stdio: 'pipe' }).toString();
}

it.each([
  ['an output', ['--source', 'internal', '--out', `artnet@${DESK}`], [BROADCAST, '255.255.255.255']],
  [
    'a source and two outputs',
    [
      '--source',
      `artnet@${OURS},stream=1`,
      '--out',
      `artnet@${DESK}`,
      '--out',
      `artnet@${BROADCAST},stream=2`,
    ],
    [BROADCAST, OURS],
  ],
  ['a source on all addresses', ['--source', 'artnet@0.0.0.0', '--out', `artnet@${DESK}`], [BROADCAST, OURS]],
])('answers each poll once for %s, as tshark reads it', async (_, args, hosts) => {
  const desk = await startDesk();
  await startBridge(args);
  for (const [index, host] of hosts.entries()) {
    // Polls that follow one another at once count as one.
    await new Promise((resolve) => setTimeout(resolve, 300));
    desk.poll(host);
    await until(() => desk.replies().length > index);
  }
  const dissected = dissect(desk.replies().at(-1).bytes);
  expect(desk.replies()).toHaveLength(hosts.length);
  for (const field of [
    'ArtPollReply (0x2100)',
    `IP Address: ${OURS}`,
    'Port number: 6454',
    'Short Name: Tickwire',
    'Node Report: #0001 [0001] Running',
    'Number of Ports: 0',
    `Bind IP Address: ${OURS}`,
  ])
    expect(dissected).toContain(field);
  expect(dissected).not.toMatch(/Malformed|Excess/);
});

it("leaves a desk's unicast to another program that has port 6454, and else sends from that port", async () => {
  const desk = await startDesk();
  const args = ['--source', 'internal', '--out', `artnet@${DESK}`];
  const alone = await startBridge(args);
  expect((await until(() => desk.timecode()[0])).port).toBe(6454);
  await alone.stop();

  const [other, got] = [createSocket({ type: 'udp4', reuseAddr: true }).bind(6454), []];
  undoLater(() => other.close());
  other.on('message', (bytes) => got.push(bytes));
  await once(other, 'listening');
  await startBridge(args);
  desk.poll(OURS);
  desk.poll(BROADCAST);
  await until(() => got.length === 2 && desk.replies().length === 1);
});
