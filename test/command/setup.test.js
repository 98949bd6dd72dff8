import { appendFileSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { BitwigHost } from '../hosts/bitwig-host.js';
import {
  CLI,
  cleanUp,
  freePort,
  launch,
  scratchFolder,
  tickwire,
  udpPeer,
  undoLater,
} from '../hosts/built-command.js';
import { RealWorld } from '../hosts/real-world.js';
import { ReaperHost } from '../hosts/reaper-host.js';
import { serveReaper } from '../hosts/reaper-web.js';

afterEach(cleanUp);

it('installs, says what remains, and keeps each edited copy', () => {
  const folder = join(scratchFolder(), 'new', 'scripts');
  const install = () => tickwire(['install', 'reaper', '--dir', folder]).stdout;
  expect(install()).toMatch(/Installed[^]*Load ReaScript/);
  expect(install()).toContain('Up to date');
  for (const edit of ['-- one', '-- two']) {
    appendFileSync(join(folder, 'Tickwire.lua'), edit);
    install();
  }
  expect(readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8').slice(-6))).toEqual([
    'ick()\n',
    '-- two',
    '-- one',
  ]);
});

it.each([
  'run',
  'ports',
  'install',
  'doctor',
  'record',
  'analyze',
  'convert',
  'ltc',
  'ltc read',
  'ltc write',
  'cues',
  'cues show',
  'cues send',
  'cues get',
])('%s --help has examples', (command) => {
  expect(tickwire([...command.split(' '), '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`Examples:\n  tickwire ${command}`),
  });
});

it('doctor finds both DAWs, a taken port and an old script, each with its fix', async () => {
  const [folder, taken, scriptPort, world] = [
    scratchFolder(),
    await udpPeer(),
    await freePort(),
    new RealWorld(),
  ];
  const web = await serveReaper(await new ReaperHost(world).runScript());
  undoLater(() => (world.close(), web.close()));
  new BitwigHost(world, { preferences: { 'Bridge/Port': scriptPort } }).start();
  tickwire(['install', 'reaper', '--dir', folder]);
  writeFileSync(join(folder, 'Tickwire.control.js'), 'const VERSION = "0.0.1";');
  writeFileSync(
    join(folder, 'tickwire.yaml'),
    `osc-port: ${taken.port}\nhttp-port: 0\nscript-port: ${scriptPort}\nsource: reaper@http://${web.host}`,
  );
  const doctor = launch(process.execPath, [CLI, 'doctor', '--dir', folder], { cwd: folder });
  expect(await doctor.exited).toBe(1);
  for (const line of [
    /ok +Node/,
    /FAIL +OSC port.*--osc-port/,
    /FAIL +Bitwig script.*0\.0\.1.*install bitwig/,
    /ok +Bitwig +its/,
    /ok +REAPER script/,
    /ok +REAPER +it answers/,
    /Timing.*ms/,
  ]) {
    expect(doctor.stdout).toMatch(line);
  }
});
