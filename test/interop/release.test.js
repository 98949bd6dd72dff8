import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { cleanUp, launch, scratchFolder, udpPeer, undoLater, until } from '../hosts/built-command.js';
import { playClock } from '../hosts/gear.js';
import { openPage } from './browser.js';
import { describePeer, startArdour } from './peers.js';
import { startWine, underWine, windowsHome, windowsPath } from './wine.js';

describePeer('the downloads', 'command -v chromium && command -v wine && command -v ardour7-lua', () => {
  let folder;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'tickwire-downloads-'));
    execFileSync(process.execPath, [
      'release/build.js',
      'linux-x64',
      'win-x64',
      'darwin-arm64',
      '--to',
      folder,
    ]);
    return () => rmSync(folder, { recursive: true });
  }, 600_000);
  afterEach(cleanUp);

  function unpacked(system) {
    const [archive, into] = [
      join(
        folder,
        readdirSync(folder).find((name) => name.includes(system)),
      ),
      join(scratchFolder(), 'My Tickwire'),
    ];
    execFileSync('python3', [
      '-c',
      'import shutil, sys; shutil.unpack_archive(*sys.argv[1:])',
      archive,
      into,
    ]);
    return into;
  }

  it("hold one system's binaries, and the licences", () => {
    const top = unpacked('darwin-arm64');
    const binaries = readdirSync(top, { recursive: true }).filter((path) =>
      /\.(node|so|dll|bundle|exe)$/.test(path),
    );
    expect([binaries.length, binaries.filter((path) => !/darwin.(arm64|universal)/.test(path))]).toEqual([
      4,
      [],
    ]);
    expect(readFileSync(join(top, 'LICENCES.txt'), 'utf8')).toMatch(
      /==== Tickwire[^]+==== Node\.js[^]+==== koffi[^]+==== ws/,
    );
  });

  it('take a new user with no Node from nothing to clock out of Ardour in two clicks, and keep the set-up', async () => {
    const [top, home, gear] = [unpacked('linux-x64'), scratchFolder(), await udpPeer()];
    writeFileSync(join(home, 'browser'), `#!/bin/sh\necho "$1" >>${home}/opened`, { mode: 0o755 });
    const doubleClick = () =>
      launch(join(top, 'tickwire'), [], { env: { HOME: home, PATH: home, BROWSER: join(home, 'browser') } });
    const opened = () =>
      existsSync(join(home, 'opened'))
        ? readFileSync(join(home, 'opened'), 'utf8').split('\n').slice(0, -1)
        : [];
    const first = doubleClick();
    await until(() => opened().length === 1);
    const page = await openPage();
    await page.goto(opened()[0]);
    await page.getByRole('button', { name: 'Install the plug-in' }).click();
    await page.getByLabel('New output: address').fill(gear.url);
    await page.getByRole('button', { name: 'Add: New output' }).click();
    await page.waitForSelector('#outputs li');

    await startArdour(
      'lead',
      'mtc',
      (await udpPeer()).port,
      '--plugin',
      join(home, '.lv2/Tickwire.lv2'),
      '--seconds',
      20,
    );
    await until(() => playClock(gear.got).length > 48);
    expect(await page.textContent('#source')).toBe('plugin in luasession (LV2)'); // Ardour with no window.

    expect(await doubleClick().exited).toBe(0);
    await until(() => opened().length === 2);
    expect(await first.stop()).toBe(0);
    doubleClick();
    await until(() => opened().length === 3);
    gear.got.length = 0;
    await until(() => gear.got.length > 24);
    expect(readdirSync(join(home, '.config/tickwire'))).toEqual(['tickwire.schema.json', 'tickwire.yaml']);
  });

  it('start on Windows, with their settings in the right folder', async () => {
    const [top, stopWine] = [unpacked('win-x64'), startWine()];
    undoLater(stopWine);
    const settings = join(windowsHome(), 'AppData/Roaming/Tickwire');
    rmSync(settings, { recursive: true, force: true });
    const launcher = (...args) =>
      underWine(['cmd', '/c', windowsPath(join(top, 'tickwire.cmd')), ...args], {
        env: { BROWSER: 'hostname' },
      });
    const bridge = launcher();
    await until(() => bridge.printed().includes('is ready'), 60);
    const doctor = launcher('doctor');
    await doctor.exited;
    expect(doctor.printed()).toMatch(/^ok +Node +v22[^]*running Tickwire's[^]*high-resolution timer/m);
    expect([
      existsSync(join(settings, 'tickwire.yaml')),
      (await (await fetch('http://127.0.0.1:7780/state')).json()).lock,
    ]).toEqual([true, 'locked']);
  });
});
