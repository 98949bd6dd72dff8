import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { BitwigHost } from '../hosts/bitwig-host.js';
import {
  cleanUp,
  freePort,
  launch,
  scratchFolder,
  startBridge,
  udpPeer,
  undoLater,
  until,
} from '../hosts/built-command.js';
import { announcements } from '../hosts/gear.js';
import { RealWorld } from '../hosts/real-world.js';
import { describePeer } from './peers.js';

afterEach(cleanUp);

const oscsend = ({ oscPort }, ...message) =>
  execFileSync('oscsend', ['127.0.0.1', oscPort, ...message].map(String));

describePeer('liblo', 'command -v oscsend', () => {
  it('drives and reads the bridge', async () => {
    const [port, synth] = [await freePort(), await udpPeer()];
    const dump = launch('oscdump', ['-L', String(port)]);
    const bridge = await startBridge(['--out', `midi@${synth.url},name=synth`]);
    oscsend(bridge, '/transport/subscribe', 'i', port);
    oscsend(bridge, '/transport/tempo', 'd', 150);
    oscsend(bridge, '/transport/locate', 's', '9|1');
    await until(() => dump.stdout.includes('/transport/timecode s "00:00:12:20"'));
    oscsend(bridge, '/transport/play', 'T');
    oscsend(bridge, '/midi/synth', 'm', '00903c64');
    await until(() => dump.stdout.includes('/transport/beat ii 9 3'));
    for (const line of [
      'playing i 1',
      'tempo f 150.0',
      'seconds f 12.8',
      'beats f 32.0',
      'timeline ddddddddddd',
      'beat ii 9 1',
    ]) {
      expect(dump.stdout).toContain(`/transport/${line}`);
    }
    expect(announcements(synth.got)).toEqual(['90 3C 64']);
    oscsend(bridge, '/transport/st?p');
    await until(async () => !(await bridge.state()).playing);
  });

  it('starts Bitwig in the model', async () => {
    const [world, scriptPort] = [new RealWorld(), await freePort()];
    undoLater(() => world.close());
    const host = new BitwigHost(world, { preferences: { 'Bridge/Port': scriptPort } }).start();
    const bridge = await startBridge(['--script-port', String(scriptPort)]);
    await until(() => host.preferences['Bridge/Status'] === 'Connected');
    oscsend(bridge, '/transport/play');
    await until(async () => (await bridge.state()).playing);
    expect(host.transport.truthAt(world.now()).playing).toBe(true);
  });
});

describePeer('Pure Data', 'command -v pd', () => {
  it('runs the example patch', async () => {
    const bridge = await startBridge(['--play', '--tempo', '180']);
    const patch = join(scratchFolder(), 'follow.pd');
    const port = await freePort();
    writeFileSync(
      patch,
      readFileSync('docs/examples/follow.pd', 'utf8')
        .replace('7770', bridge.oscPort)
        .replaceAll('9000', port),
    );
    const pd = launch('pd', ['-nogui', '-noaudio', '-nomidi', '-nrt', '-stderr', patch]);
    await until(() => pd.stderr.includes('beat: 3 1'));
    expect(pd.stderr).toContain('tempo: 180');
  });
});
