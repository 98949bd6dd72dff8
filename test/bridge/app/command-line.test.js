import { readFileSync } from 'node:fs';
import { afterEach, expect, it } from 'vitest';
import { BitwigHost } from '../../hosts/bitwig-host.js';
import {
  cleanUp,
  freePort,
  startBridge,
  tickwire,
  udpPeer,
  undoLater,
  until,
} from '../../hosts/built-command.js';
import { announcements, playClock, readMtc } from '../../hosts/gear.js';
import { RealWorld } from '../../hosts/real-world.js';

afterEach(cleanUp);

it('prints the version in package.json', () => {
  expect(tickwire(['--version']).stdout.trim()).toBe(JSON.parse(readFileSync('package.json')).version);
});

it('lists ports, or says why there are none', () => {
  const { status, stdout } = tickwire(['ports']);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^Outputs:\n[^]+Inputs:\n/)]);
});

it.each([
  ['--outt x', /Did you mean --out/],
  ['--out clok@A', /Did you mean "clock"/],
  ['--out clock', /needs a port.*clock@PORT/],
  ['--out clock@A,ofset=1ms', /Did you mean "offset"/],
  ['--out clock@A,spp', /name=value/],
  ['--out clock@A,swing=90', /swing=.*from 50 to 75/],
  ['--out clock@A,spp=off,spp=on', /twice/],
  ['--out mtc@udp://127.0.0.1', /udp:\/\/HOST:PORT/],
  ['--out mtc@A,rate=26', /23\.976, 24, 25/],
  ['--source constructor', /The kinds are: auto/],
  ['--source internal@A', /takes no port/],
  ['--rate 25 --start 01:00:00:27', /00 to 24/],
  ['--take in=5s,out=2s', /Swap them/],
  ['--tempo 120,5', /with a point/],
  ['--http-port 70000', /--http-port.*65535/],
])('run %s names the fault and the fix', (flags, advice) => {
  expect(tickwire(['run', ...flags.split(' ')])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(advice),
  });
});

it.each(['--source ltc@gone.wav', '--tempo-map gone.mid', '--cues gone.csv', '--config gone.yaml'])(
  'run %s fails',
  (flags) => {
    expect(tickwire(['run', ...flags.split(' ')])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no such file/),
    });
  },
);

it('--play waits for another bridge to answer', async () => {
  const leader = await startBridge([]);
  await startBridge(['--play', '--source', `bridge@${leader.url}`]);
  expect(await until(async () => (await leader.state()).playing)).toBe(true);
});

it('plays by itself, answers /state, runs on without a port, and sends Stop on Ctrl-C', async () => {
  const gear = await udpPeer();
  const bridge = await startBridge([
    '--play',
    '--tempo',
    '150',
    '--start',
    '01:00:00:00',
    '--out',
    `clock@${gear.url}`,
    '--out',
    'mtc@No, Such Port',
  ]);
  await until(() => gear.got.length > 20);
  const state = await bridge.state();
  expect(state).toMatchObject({
    playing: true,
    lock: 'locked',
    tempo: 150,
    speed: 1,
    rate: '25',
    timecode: expect.stringMatching(/^01:00/),
  });
  expect(state.beats).toBeCloseTo(state.seconds * 2.5, 4);
  expect(await bridge.stop()).toBe(0);
  await until(() => announcements(gear.got).includes('FC'));
  expect(announcements(gear.got)[0]).toBe('FA');
  expect([bridge.stdout, bridge.stderr.includes('\x1b')]).toEqual(['', false]);
});

it('tells a udp:// listener that turns up late where the song is', async () => {
  const port = await freePort();
  const bridge = await startBridge(['--play', '--out', `clock@udp://127.0.0.1:${port}`]);
  await until(() => bridge.stderr.includes('Nothing is listening'));
  const gear = await udpPeer(port);
  const [first] = await until(() => playClock(gear.got).length > 0 && playClock(gear.got));
  expect(first.tick).toBeGreaterThan(0);
});

it('renders the built script: play, a loop, a ramp, a locate and a stop', async () => {
  const [clock, mtc, scriptPort] = [await udpPeer(), await udpPeer(), await freePort()];
  const world = new RealWorld();
  undoLater(() => world.close());
  const automation = [0, 2, 6].map((beats, index) => ({ beats, tempo: [180, 180, 240][index] }));
  const host = new BitwigHost(world, {
    automation,
    stallChance: 0,
    preferences: { 'Bridge/Port': scriptPort },
  }).start();
  const bridge = await startBridge([
    '--script-port',
    String(scriptPort),
    '--out',
    `clock@${clock.url}`,
    '--out',
    `mtc@${mtc.url}`,
  ]);
  await until(() => host.preferences['Bridge/Status'] === 'Connected');
  const ticks = () => playClock(clock.got).map(({ tick }) => tick);

  host.transport.set({ looping: true, loopStart: 1, loopLength: 1 });
  host.transport.play();
  await until(() => ticks().filter((tick) => tick === 30).length >= 3);
  host.transport.set({ looping: false });
  await until(async () => (await bridge.state()).tempo === 240);
  host.transport.locate(400);
  await until(() => ticks().includes(401 * 24) && readMtc(mtc.got).at(-1).frames > 2500);
  host.transport.stop();
  await until(() => announcements(clock.got).slice(-2).join() === 'FC,F2 40 0C');
  expect(await bridge.state()).toMatchObject({ playing: false, beats: 400, timecode: '00:01:40:07' });
  expect(host.faults).toEqual([]);
});
