import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { encodeCueing } from '../../dist/engine.js';
import { freePort, scratchFolder, startBridge, udpPeer, undoLater } from '../hosts/built-command.js';
import { target } from './measure.js';

export const about =
  'The longest that one input within the limits holds the main thread, with 250 clients and 100 MIDI outputs';

/** Loaded into the bridge. It notes the processor time of the longest turn, since the machine itself may pause. */
const WATCHER = `
  const { readFileSync, writeFileSync } = require('fs');
  if (require('worker_threads').isMainThread) {
    const used = () => Number(readFileSync('/proc/thread-self/schedstat', 'latin1').split(' ')[0]) / 1e6;
    let [last, worst] = [used(), 0];
    setInterval(() => { const now = used(); worst = Math.max(worst, now - last); last = now; }, 1).unref();
    process.on('SIGUSR2', () => { writeFileSync('worst', String(worst)); worst = 0; });
  }`;

const padded = (text) => Buffer.from(text.padEnd((text.length + 4) & ~3, '\0'));
const message = (address, tags = '', data = Buffer.alloc(0)) =>
  Buffer.concat([padded(address), padded(`,${tags}`), data]);
const sized = (part) => Buffer.concat([Buffer.from(Uint32Array.of(part.length).buffer).swap32(), part]);
const bundleOf = (count, make) =>
  Buffer.concat([
    padded('#bundle'),
    Buffer.alloc(8),
    ...Array.from({ length: count }, (_, index) => sized(make(index))),
  ]);

export async function run() {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'watch.cjs'), WATCHER);
  const [sender, port] = [await udpPeer(), await freePort()];
  const midi = `udp://127.0.0.1:${port}`;
  const outputs = Array.from({ length: 100 }, (_, index) => [
    '--out',
    `midi@${sender.url},name=${'a'.repeat(60)}${index}`,
  ]);
  const inputs = ['mmc', 'midi', 'cues'].flatMap((kind) => ['--in', `${kind}@${midi}`]);
  const args = ['--source', 'internal', '--backup', `clock@${midi}`, ...inputs, ...outputs.flat()];
  const bridge = await startBridge(args, { cwd, nodeArgs: ['--require', './watch.cjs'] });
  const clients = Array.from({ length: 250 }, () => new WebSocket(bridge.url));
  undoLater(() => clients.forEach((client) => client.terminate()));
  await Promise.all(clients.map((client) => once(client, 'open')));

  const toOsc = (packet) => () => sender.send(bridge.oscPort, packet);
  const ask = (client, request) => client.send(JSON.stringify({ v: 1, ...request }));
  const event = (number) => {
    const label = { hours: 0, minutes: number % 60, seconds: 0, frames: 0 };
    return encodeCueing({ type: 'add', kind: 'cue', number, info: [0xc0, 1], time: { label, rate: '25' } });
  };
  const doors = {
    'warming up': toOsc(message('/transport/stop')),
    'OSC, 128 patterns of stars': toOsc(bundleOf(128, () => message(`/${'*'.repeat(254)}x`))),
    'OSC, 128 patterns of choices': toOsc(
      bundleOf(128, () => message(`/midi/${'*{a,}'.repeat(8)}${'?'.repeat(40)}x`)),
    ),
    'OSC, 128 commands': toOsc(bundleOf(128, () => message('/transport/toggle'))),
    'OSC, 2,048 arguments': toOsc(message('/transport/stop', 'i'.repeat(2048), Buffer.alloc(4 * 2048))),
    'OSC, 65,000 MIDI messages': toOsc(
      message(`/midi/${'a'.repeat(60)}1`, 'b', sized(Buffer.alloc(65_000, 0xf8))),
    ),
    'OSC, a SysEx to every output': toOsc(
      message('/midi/*', 'b', sized(Buffer.from([0xf0, ...Array(50_002).fill(1), 0xf7]))),
    ),
    'MIDI, 65,000 clocks': () => sender.send(port, Buffer.alloc(65_000, 0xf8)),
    'MIDI, 50,000 MMC commands': () =>
      sender.send(port, [0xf0, 0x7f, 0x7f, 6, ...Array(25_000).fill([2, 1]).flat(), 0xf7]),
    'WebSocket, 200 commands': () =>
      Array.from({ length: 200 }, () => ask(clients[0], { type: 'command', command: { type: 'toggle' } })),
    'WebSocket, save': () => ask(clients[1], { type: 'save' }),
    'HTTP, 1,500 requests in one write': () =>
      connect(bridge.httpPort, '127.0.0.1')
        .on('error', () => {})
        .resume()
        .end('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(1500)),
    'a cueing unit, 1,000 events': () =>
      sender.send(port, Array.from({ length: 1000 }, (_, number) => event(number)).flat()),
  };
  for (const [name, knock] of Object.entries(doors)) {
    knock();
    await delay(2500);
    bridge.child.kill('SIGUSR2');
    await delay(100);
    if (name !== 'warming up') target(`${name}, ms`, Number(readFileSync(join(cwd, 'worst'), 'utf8')), 20);
  }
}
