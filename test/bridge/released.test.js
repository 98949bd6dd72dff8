// What the first release exposed and wrote. The fixtures came from that release, and are never made again.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { afterEach, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { readConfig } from '../../bridge/app/config/config-file.ts';
import { readCueFile } from '../../bridge/app/cue-files/cue-file.ts';
import { loadEventList, saveEventList } from '../../bridge/connectors/cues/unit-store.ts';
import { BitwigHost } from '../hosts/bitwig-host.js';
import {
  cleanUp,
  scratchFolder,
  startBridge,
  tickwire,
  udpPeer,
  undoLater,
  until,
} from '../hosts/built-command.js';
import { announcements, hex } from '../hosts/gear.js';
import { osc, readOsc } from '../hosts/osc-packets.js';
import { ReaperHost } from '../hosts/reaper-host.js';
import { worst } from '../hosts/statistics.js';
import { clockErrors } from '../hosts/sync-error.js';
import { VirtualBridge } from '../hosts/virtual-bridge.js';
import { VirtualWorld } from '../hosts/virtual-world.js';

afterEach(cleanUp);

const fixture = (name) => fileURLToPath(new URL(`../fixtures/released/${name}`, import.meta.url));
const SURFACE = JSON.parse(readFileSync(fixture('surface.json'), 'utf8'));
const STATE = 'playing lock seconds beats tempo speed timecode rate';
const holding = (words) => expect.arrayContaining(words.split(' '));

function unpacked(name, as = name) {
  const path = join(scratchFolder(), as);
  writeFileSync(path, gunzipSync(readFileSync(fixture(`${name}.gz`))));
  return path;
}

it.each(Object.entries(SURFACE.exports))('%s keeps its exports', async (file, names) => {
  const path = fileURLToPath(new URL(`../../dist/${file}`, import.meta.url));
  expect(Object.keys(await import(path))).toEqual(holding(names));
});

it.each(Object.entries(SURFACE.flags))('%s keeps its flags', (command, flags) => {
  expect(tickwire([...command.split(' '), '--help']).stdout.match(/--[\w-]+/g)).toEqual(holding(flags));
});

it('keeps every kind of SPEC, with its options', () => {
  const [, ...sections] = tickwire(['run', '--help']).stdout.split(/^(?:Sources|Outputs|Inputs).*:$/m);
  Object.values(SURFACE.kinds).forEach((kinds, index) => {
    const rows = sections[index].split('\n').map((row) => row.trim().split(/ +/));
    for (const kind of kinds) expect(rows).toContainEqual(holding(kind));
  });
});

it('keeps its routes, and the fields of each WebSocket message', async () => {
  const bridge = await startBridge(['--out', `clock@${(await udpPeer()).url}`], { cwd: scratchFolder() });
  for (const route of ['/', '/client.js']) expect((await fetch(bridge.url + route)).status).toBe(200);
  expect(Object.keys(await bridge.state())).toEqual(holding(STATE));

  const [socket, heard] = [new WebSocket(bridge.url.replace('http', 'ws')), []];
  undoLater(() => socket.terminate());
  await once(
    socket.on('message', (text) => heard.push(JSON.parse(text))),
    'open',
  );
  const commands = [
    ...['play', 'pause', 'toggle', 'tap', 'stop'].map((type) => ({ type })),
    { type: 'record', on: false },
    { type: 'locate', position: '5|1' },
    { type: 'tempo', bpm: 99 },
    { type: 'nudge', frames: 1 },
    { type: 'loop', on: true, start: 0, length: 4 },
    { type: 'shuttle', speed: 2 },
  ];
  const requests = [
    ...commands.map((command) => ({ type: 'command', command })),
    { type: 'add-output', spec: `mtc@${(await udpPeer()).url}` },
    { type: 'set-offset', output: 2, offset: '1ms' },
    { type: 'remove-output', output: 2 },
    { type: 'watch', on: true },
    { type: 'save' },
  ];
  for (const request of [{ type: 'ping', sent: 1 }, { type: 'state' }, ...requests])
    socket.send(JSON.stringify({ v: 1, id: 7, ...request }));
  const all = (type) => heard.filter((message) => message.type === type);
  await until(() => all('ack').length === requests.length && all('status').length > 0);
  expect(all('ack')).toEqual(requests.map(() => ({ v: 1, type: 'ack', id: 7, ok: true })));
  const [[status], [timeline]] = [all('status'), all('timeline')];
  for (const [message, fields] of [
    [all('hello')[0], 'bridge version now'],
    [all('pong')[0], 'sent now'],
    [all('state')[0], `now ${STATE}`],
    [timeline, 'state timeline format lock known chain now'],
    [timeline.timeline, 'at seconds beats speed tempo meter recording loop epoch lap'],
    [status, 'source outputs ports config cues markers'],
    [status.source, 'name fault jitter phaseError'],
    [status.outputs[0], 'id spec fault sent late offset error'],
  ])
    expect(Object.keys(message)).toEqual(holding(fields));
});

it('keeps its OSC addresses and their types', () => {
  const [world, heard] = [new VirtualWorld(), []];
  new VirtualBridge(world);
  world.bind(9000, (packet) => heard.push(readOsc(packet).slice(0, 2).join(':').slice('/transport/'.length)));
  const send = (name, ...rest) => (
    world.send(7770, osc(`/transport/${name}`, ...rest), 9000),
    world.run(0.6)
  );
  for (const name of ['subscribe', 'play', 'pause', 'toggle', 'record', 'tap', 'stop']) send(name);
  for (const name of ['locate', 'tempo', 'nudge', 'loop']) send(name, 'i', 90);
  send('unsubscribe');
  expect(heard).toEqual(
    holding('playing:i timecode:s seconds:f beats:f tempo:f beat:ii timeline:ddddddddddd'),
  );
  expect(heard).not.toContain('error:ss');
});

it("serves that release's client library", async () => {
  const path = unpacked('client-node.js', 'client.mjs');
  writeFileSync(
    path,
    readFileSync(path, 'utf8').replace('"ws"', `"${pathToFileURL('node_modules/ws/wrapper.mjs')}"`),
  );
  const client = (await import(path)).connect((await startBridge([])).url);
  undoLater(() => client.close());
  await client.ready;
  await client.locate('5|1');
  expect(await until(() => client.state().beats)).toBe(16);
});

it.each([
  [
    'bitwig',
    (world) => new BitwigHost(world).start(readFileSync(unpacked('Tickwire.control.js'), 'utf8')).transport,
  ],
  ['reaper@http://127.0.0.1:8080', (world) => new ReaperHost(world).runScript(unpacked('Tickwire.lua'))],
])("leads and chases through that release's script for %s", async (spec, open) => {
  const world = new VirtualWorld();
  const daw = await open(world);
  const led = new VirtualBridge(world, { source: spec, outputs: ['clock@virtual:out'] });
  world.run(1);
  led.command('play');
  world.run(6);
  expect(announcements(led.sent('virtual:out'))).toEqual(['FA']);
  expect(worst(clockErrors(led.sent('virtual:out'), daw, world.now() - 2))).toBeLessThan(0.002);
  led.close();

  const chased = new VirtualBridge(world, { source: 'internal', outputs: [spec] });
  chased.command('locate', { position: '100s' });
  chased.command('play');
  world.run(8);
  expect(Math.abs(daw.truthAt(world.now()).seconds - chased.state().seconds)).toBeLessThan(0.04);
  expect([...led.log, ...chased.log].filter((line) => line.startsWith('Warning'))).toEqual([]);
});

it('opens a config file whole', () => {
  expect(readConfig(fixture('tickwire.yaml'))).toMatchObject({
    source: 'mtc@udp://127.0.0.1:9000,freewheel=1,offset=2f,lock=phase,relock=slow',
    outputs: ['clock@UM-ONE,offset=-12ms', 'mtc@IAC Driver,rate=25'],
    inputs: ['mmc@UM-ONE,device=5'],
    ...{ rate: '29.97df', start: { hours: 1 }, tempo: 96, cues: fixture('cues.csv'), play: false },
    take: { dropIn: '01:00:10:00', dropOut: '01:00:20:00', preRoll: 2, postRoll: 1 },
    ...{ oscPort: 7771, httpPort: 7781, scriptPort: 7759, bind: '0.0.0.0', token: 'backstage' },
    ...{ allowOrigins: ['http://localhost:5173'], allowOsc: ['192.168.1.0/24'] },
  });
});

it('opens a cue list whole', async () => {
  const cues = await readCueFile(fixture('cues.csv'), expect.unreachable);
  expect(
    cues.map(({ name, kind, midi, osc, commands }) => [
      name,
      kind,
      midi.map(hex),
      osc.map(readOsc),
      commands,
    ]),
  ).toEqual([
    ['House lights down', 'cue', ['F0 7F 7F 02 7F 01 31 F7'], [], []],
    ['Verse patch', 'cue', ['C0 05'], [['/layer/1/opacity', 'f', 0.5]], []],
    ['Vocal in', 'punch-in', [], [], []],
    ['Vocal out', 'punch-out', [], [], []],
    ['End of song', 'cue', ['F0 7F 7F 02 7F 01 32 2E 35 00 31 F7'], [], [{ type: 'stop' }]],
  ]);
});

it("opens a cueing unit's list, and writes it back the same", () => {
  const copy = join(scratchFolder(), 'unit.json');
  saveEventList(copy, loadEventList(fixture('unit.json')));
  expect(readFileSync(copy, 'utf8')).toBe(readFileSync(fixture('unit.json'), 'utf8'));
});

it('opens a capture', () => {
  const path = join(scratchFolder(), 'show.txt');
  writeFileSync(path, '# Tickwire capture of UM-ONE\n0.500000 F0 7F 7F 01\n0.501000 01 21 02 03 04 F7\n');
  expect(JSON.parse(tickwire(['analyze', path, '--trace']).stdout.trim().split('\n')[1])).toMatchObject({
    t: 0.501,
    timecode: '01:02:03:04',
  });
});
