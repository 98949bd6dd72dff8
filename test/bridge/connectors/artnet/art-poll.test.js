import { expect, it } from 'vitest';
import { answerPollsAt, answerPollsNear } from '../../../../bridge/connectors/artnet/poll-responder.ts';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

const artNet = (opcode, ...rest) => Buffer.from([...Buffer.from('Art-Net\0'), 0, opcode, ...rest]);
const POLL = artNet(0x20, 0, 14, 0, 0);

const LOOPBACK = { address: '127.0.0.1', netmask: '255.0.0.0', mac: '00:00:00:00:00:00' };
const STAGE = { address: '2.0.0.9', netmask: '255.0.0.0', mac: '02:11:22:33:44:55' };
const OFFICE = { address: '192.168.1.9', netmask: '255.255.255.0', mac: '02:00:00:00:00:01' };
const DESK = { host: '2.0.0.1', port: 6454 };

/** A computer on two networks, which notes what is listened for and sent. */
function computer() {
  const [world, listeners, replies] = [new VirtualWorld(), new Map(), []];
  const note = (bytes, to) =>
    replies.push(`${[...bytes.subarray(10, 14)].join('.')} to ${to.host}:${to.port}`);
  const networks = [LOOPBACK, STAGE, OFFICE];
  const platform = {
    now: () => world.now(),
    after: (seconds, action) => world.after(seconds, action),
    ownNetworks: () => [...networks],
    sendUdp: (to) => ({ send: (bytes) => note(bytes, to), close() {} }),
    listenUdp({ host, port }, events) {
      listeners.set(`${host}:${port}`, events);
      return { close: () => listeners.delete(`${host}:${port}`) };
    },
  };
  return { world, listeners, replies, networks, needs: { platform }, socket: () => ({ send: note }) };
}

it.each([
  ['a poll', POLL, 1],
  ['a poll of Art-Net 4', artNet(0x20, 0, 14, 6, 16, 0, 0, 0, 0, 0, 0, 0, 0), 1],
  ['a poll for the devices of some universes', artNet(0x20, 0, 14, 0x20, 0, 0x7f, 0xff, 0, 0), 0],
  ['an older version', artNet(0x20, 0, 13, 0, 0), 0],
  ['a poll that is cut short', POLL.subarray(0, 11), 0],
  ["another device's reply", artNet(0x21, 2, 0, 0, 1), 0],
])('a source answers, or ignores, %s', (_, packet, count) => {
  const { needs, replies, socket } = computer();
  answerPollsAt(needs, { host: '0.0.0.0', port: 6454 }).hear(packet, DESK, socket());
  expect(replies).toHaveLength(count);
});

it.each([
  ['0.0.0.0', 6454, '2.0.0.1', ['2.0.0.9 to 2.0.0.1:6454']],
  ['0.0.0.0', 6454, '192.168.1.7', ['192.168.1.9 to 192.168.1.7:6454']],
  ['0.0.0.0', 6454, '2.0.0.9', ['2.0.0.9 to 2.0.0.9:5000']],
  ['0.0.0.0', 7000, '2.0.0.1', ['2.0.0.9 to 2.0.0.1:5000']],
  ['127.0.0.2', 6454, '127.0.0.1', ['127.0.0.2 to 127.0.0.1:5000']],
  ['0.0.0.0', 6454, '172.16.0.1', []],
  ['2.0.0.9', 6454, '192.168.1.7', []],
])(
  'a source on %s:%i answers %s by unicast, with our address on its network',
  (host, port, poller, answers) => {
    const { needs, replies, socket } = computer();
    answerPollsAt(needs, { host, port }).hear(POLL, { host: poller, port: 5000 }, socket());
    expect(replies).toEqual(answers);
  },
);

it.each([
  [answerPollsNear, '2.0.0.1', ['2.255.255.255:6454', '255.255.255.255:6454']],
  [answerPollsNear, '192.168.1.255', ['192.168.1.255:6454', '255.255.255.255:6454']],
  [answerPollsAt, '2.0.0.9', ['2.255.255.255:6454', '255.255.255.255:6454']],
  ...['2.0.0.9', '127.0.0.1', '172.16.0.1', 'desk.local'].map((host) => [answerPollsNear, host, []]),
  ...['0.0.0.0', '127.0.0.1'].map((host) => [answerPollsAt, host, []]),
])('%o for %s listens on %j', (start, host, addresses) => {
  const { needs, listeners } = computer();
  start(needs, { host, port: 6454 });
  expect([...listeners.keys()]).toEqual(addresses);
});

it('listens while an output is set up and its network is there', () => {
  const { needs, listeners, networks, world } = computer();
  networks.pop();
  const stop = answerPollsNear(needs, { host: '192.168.1.7', port: 6454 });
  expect(listeners.size).toBe(0);
  networks.push(OFFICE);
  world.run(3);
  expect(listeners.size).toBe(2);
  stop();
  expect(listeners.size).toBe(0);
});

it('answers once a poll that several parts hear', () => {
  const { needs, listeners, replies, world, socket } = computer();
  const sources = [0, 1].map(() => [answerPollsAt(needs, { host: '2.0.0.9', port: 6454 }), socket()]);
  for (const host of ['2.0.0.1', '2.0.0.2']) answerPollsNear(needs, { host, port: 6454 });
  for (let poll = 0; poll < 3; poll++, world.run(2.5)) {
    for (const { datagram } of listeners.values()) datagram(POLL, DESK);
    for (const [source, own] of sources) source.hear(POLL, DESK, own);
  }
  expect(replies).toEqual(Array(3).fill('2.0.0.9 to 2.0.0.1:6454'));
});

it('answers little of a flood, and still answers another desk', () => {
  const { needs, replies, socket } = computer();
  const [source, own] = [answerPollsAt(needs, { host: '0.0.0.0', port: 6454 }), socket()];
  for (let port = 1; port < 100; port++) source.hear(POLL, { ...DESK, port }, own);
  source.hear(POLL, { ...DESK, host: '2.0.0.2' }, own);
  expect([replies.length, replies.at(-1)]).toEqual([6, '2.0.0.9 to 2.0.0.2:6454']);
  for (let count = 0; count < 600; count++)
    source.hear(POLL, { ...DESK, host: `2.1.${count >> 8}.${count & 255}` }, own);
  expect(replies).toHaveLength(40);
});

it('lists a flood of timecode as limit-artnet, until it is over', () => {
  const world = new VirtualWorld();
  const { bridge } = new VirtualBridge(world, { source: 'artnet@udp://127.0.0.1' });
  const isListed = () => bridge.health.report().problems.some(({ code }) => code === 'limit-artnet');
  const burst = (count) => {
    for (let sent = 0; sent < count; sent++) world.send(6454, artNet(0x97, 0, 14, 0, 0, 0, 0, 0, 1, 1));
    world.run(0.5);
  };
  burst(100);
  expect(isListed()).toBe(false);
  burst(110);
  expect(isListed()).toBe(true);
  world.run(10);
  expect(isListed()).toBe(false);
});
