import { execFileSync, execSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { CACHE } from '../../plugin/tap/toolchain.js';
import {
  CLI,
  cleanUp,
  launch,
  scratchFolder,
  startBridge,
  udpPeer,
  undoLater,
  until,
} from '../hosts/built-command.js';
import { hex, playClock } from '../hosts/gear.js';
import { rig } from '../interop/peers.js';
import { needPrivateNetwork } from './link-peers.js';

beforeAll(needPrivateNetwork);
afterEach(cleanUp);

const PLAYING = ['--source', 'internal', '--play'];

it.each(['invites', 'is invited'])("exchanges MIDI with npm's rtpmidi, which %s", async (role) => {
  const { Session, logger } = createRequire(join(CACHE, 'rtpmidi/'))('rtpmidi');
  logger.silent = true;
  const [session, heard] = [new Session(5008, 'Peer', 'Peer', 77, false), []];
  session.on('message', (_, message) => heard.push(hex(message))).start();
  undoLater(() => new Promise((resolve) => session.end(resolve)));
  await once(session, 'ready');
  const port = role === 'invites' ? 'rtp-listen://127.0.0.1:5004' : 'rtp://127.0.0.1:5008';
  const bridge = await startBridge(['--source', 'internal', '--out', `mtc@${port}`, '--in', `mmc@${port}`]);
  if (role === 'invites') session.connect({ address: '127.0.0.1', port: 5004 });
  await until(() => bridge.stderr.includes('"Peer" has joined') && session.getStreams()[0]?.latency !== null);
  session.sendMessage(session.startTime + session.now(), [0xf0, 0x7f, 0x7f, 6, 2, 0xf7]);
  await until(() => heard.filter((message) => message.startsWith('F1')).length > 16);
  expect(heard).toContain('F0 7F 7F 01 01 20 00 00 00 F7');
});

it('sends clock with its journal to pymidi, and says goodbye, in packets that tshark decodes', async () => {
  const file = join(scratchFolder(), 'rtp.pcap');
  const capture = launch('dumpcap', ['-q', '-i', 'lo', '-f', 'udp portrange 5010-5011', '-w', file]);
  await until(() => capture.stderr.includes('File:'));
  const peer = launch('python3', [rig('pymidi-peer.py'), '5010']);
  const bridge = await startBridge([...PLAYING, '--out', 'clock@rtp://127.0.0.1:5010']);
  await until(() => peer.stdout.split('F8').length > 60);
  await bridge.stop();
  await until(() => peer.stdout.includes('left'));
  expect(peer.stdout).toMatch(/^joined Tickwire[^]*F[AB]\nF8[^]*FC\n/);
  await capture.stop();
  const decoded = execFileSync('tshark', ['-r', file, '-V', '-O', 'applemidi,rtpmidi'], {
    stdio: 'pipe',
    maxBuffer: 1 << 26,
  }).toString();
  for (const part of [/Invitation \(0x494e\)/, /Synchronization/, /Timing Clock/, /Sequencer State Commands/])
    expect(decoded).toMatch(part);
  expect(decoded).not.toContain('Malformed');
});

it('is found by Avahi, and finds and invites by name', async () => {
  // Avahi and its bus, with a /run of their own.
  const avahi = launch('unshare', [
    '-m',
    '-p',
    '-f',
    '--kill-child',
    'sh',
    '-c',
    `mount -t tmpfs none /run; mkdir /run/dbus; dbus-daemon --system
    avahi-daemon -D --no-drop-root --no-chroot --no-rlimits; avahi-publish -s "Studio Mac" _apple-midi._udp 5020 &
    avahi-browse -arp`,
  ]);
  undoLater(() => avahi.stop('SIGKILL'));
  await startBridge([...PLAYING, '--bind', '0.0.0.0', '--out', 'clock@rtp-listen://0.0.0.0:5020']);
  for (const service of ['Apple MIDI|_apple-midi._udp', '_osc._udp', '_osc._tcp'])
    await until(() =>
      new RegExp(`^=.*;Tickwire[^;]*;(${service});.*;10\\.222\\.0\\.1;`, 'm').test(avahi.stdout),
    );
  const ports = launch(process.execPath, [CLI, 'ports', '--network']);
  await ports.exited;
  expect(ports.stdout).toMatch(/rtp:\/\/Studio Mac +\((10\.222|127\.0)\.0\.1:5020\)/);
  const gear = await udpPeer();
  await startBridge(['--source', 'clock@rtp://studio mac', '--out', `clock@${gear.url}`]);
  await until(() => playClock(gear.got).length > 24);
});

it('moves a cue list over a session', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'show.csv'), 'position,name,midi\n00:00:01:00,Go,C0 05');
  await startBridge(['--in', 'cues@rtp-listen://127.0.0.1:5030'], { cwd });
  const cues = (...args) =>
    launch(process.execPath, [CLI, 'cues', args[0], 'rtp://127.0.0.1:5030', ...args.slice(1)], { cwd });
  expect(await cues('send', 'show.csv').exited).toBe(0);
  await until(() => existsSync(join(cwd, 'tickwire-cues.json')));
  const got = cues('get');
  await got.exited;
  expect(got.stdout).toContain('00:00:01:00,Go,C0 05');
});

it('broadcasts Art-Net from port 6454, beside another program that listens there', async () => {
  execSync('ip addr replace 10.225.0.1/24 broadcast + dev tw0');
  const desk = createSocket({ type: 'udp4', reuseAddr: true }).bind(6454);
  undoLater(() => desk.close());
  await startBridge([...PLAYING, '--start', '07:00:00:00', '--out', 'artnet@udp://10.225.0.255']);
  const follower = await startBridge(['--source', 'artnet@udp://0.0.0.0']);
  expect((await once(desk, 'message'))[1].port).toBe(6454);
  await until(async () => (await follower.state()).playing);
  expect((await follower.state()).timecode).toMatch(/^07:00/);
});
