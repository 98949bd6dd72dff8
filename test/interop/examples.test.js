import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, expect, it } from 'vitest';
import { connect } from '../../dist/client-node.js';
import { cleanUp, launch, startBridge, scratchFolder, undoLater, until } from '../hosts/built-command.js';
import { gaps, median } from '../hosts/statistics.js';
import { CHROMIUM_CHECK, openPage } from './browser.js';
import { describePeer } from './peers.js';

afterEach(cleanUp);

async function openExample(name, before = () => {}) {
  const bridge = await startBridge(['--allow-origin', 'null']);
  const client = connect(bridge.url);
  undoLater(() => client.close());
  const page = await openPage();
  await page.addInitScript(before);
  await page.goto(`${pathToFileURL(`docs/examples/${name}`)}?bridge=${bridge.url}`);
  await client.ready;
  return { page, client };
}

it('the Node example plays two bars', async () => {
  const bridge = await startBridge(['--tempo', '240']);
  const example = launch(process.execPath, ['docs/examples/beats.mjs', bridge.url]);
  expect(await example.exited).toBe(0);
  expect(example.stdout.match(/\d\|\d/g)).toEqual([
    '5|1',
    '5|2',
    '5|3',
    '5|4',
    '6|1',
    '6|2',
    '6|3',
    '6|4',
    '7|1',
  ]);
});

it('the engine example runs in a project that has installed the package', async () => {
  const cwd = scratchFolder();
  const npm = (...args) => execFileSync('npm', ['--loglevel=error', ...args], { cwd, encoding: 'utf8' });
  // As `npm pack` would make it, but without building again under the other tests.
  const packed = join(cwd, 'package');
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const part of manifest.files) cpSync(part, join(packed, part), { recursive: true });
  writeFileSync(join(packed, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  writeFileSync(join(cwd, 'package.json'), '{}');
  npm(
    'install',
    npm('pack', packed).trim(),
    '--prefer-offline',
    '--omit=optional',
    '--ignore-scripts',
    '--no-audit',
  );
  cpSync('docs/examples/engine.mjs', join(cwd, 'engine.mjs'));
  expect(execFileSync(process.execPath, ['engine.mjs'], { cwd, encoding: 'utf8' }).split('\n')).toEqual([
    'The next frame: 00:01:00;02',
    'Clocks in three beats: 72',
    'The follower is at 00:00:02:00',
    '',
  ]);
  npm('exec', '--no', '--', 'tickwire', 'install', 'schema');
  expect(JSON.parse(readFileSync(join(cwd, 'tickwire.schema.json'), 'utf8')).properties).toHaveProperty(
    'out',
  );
}, 120_000);

describePeer('the examples in Chromium', CHROMIUM_CHECK, () => {
  it('the metronome schedules a click on each beat', async () => {
    const { page, client } = await openExample('metronome.html', () => {
      const { start } = OscillatorNode.prototype;
      window.clicks = [];
      OscillatorNode.prototype.start = function (when) {
        window.clicks.push({ when, pitch: this.frequency.value });
        start.call(this, when);
      };
    });
    await page.waitForFunction(() => document.querySelector('button').onclick);
    await page.click('button');
    await client.play({ quantize: 'bar' });
    await page.waitForFunction(() => window.clicks.length >= 9);
    const clicks = await page.evaluate(() => window.clicks);
    expect(clicks.slice(0, 5).map(({ pitch }) => pitch)).toEqual([1500, 1000, 1000, 1000, 1500]);
    expect(median(gaps(clicks.map(({ when }) => when)))).toBeCloseTo(0.5, 1);
    expect(page.faults).toEqual([]);
  });

  it('the video locates, plays and stops with the transport', async () => {
    const { page, client } = await openExample('video.html');
    await page.waitForFunction(() => document.querySelector('input').onchange);
    const film = await page.evaluate(async () => {
      const canvas = document.createElement('canvas');
      setInterval(() => canvas.getContext('2d').fillRect(Math.random() * 300, 0, 1, 150), 40);
      const recorder = new MediaRecorder(canvas.captureStream(25), { mimeType: 'video/webm' });
      recorder.start();
      setTimeout(() => recorder.stop(), 9000);
      const { data } = await new Promise((resolve) => (recorder.ondataavailable = resolve));
      return [...new Uint8Array(await data.arrayBuffer())];
    });
    await page.setInputFiles('input', {
      name: 'film.webm',
      mimeType: 'video/webm',
      buffer: Buffer.from(film),
    });
    const video = () => page.$eval('video', ({ currentTime, paused }) => ({ currentTime, paused }));
    const inStep = async () => Math.abs((await video()).currentTime - client.state().seconds) < 0.04;
    await client.locate(2);
    await until(async () => (await video()).currentTime === 2);
    await client.play();
    await until(async () => client.state().seconds > 4 && (await inStep()));
    await client.stop();
    await until(async () => (await video()).paused && inStep());
    expect(page.faults).toEqual([]);
  });
});
