import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterEach, expect, it } from 'vitest';
import { BitwigHost } from '../hosts/bitwig-host.js';
import {
  cleanUp,
  freePort,
  scratchFolder,
  startBridge,
  udpPeer,
  undoLater,
  until,
} from '../hosts/built-command.js';
import { playClock } from '../hosts/gear.js';
import { RealWorld } from '../hosts/real-world.js';

afterEach(cleanUp);

/** Never blocks: the Bitwig model lives in this process, and the bridge stops when its DAW falls silent. */
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout;

/** The work tree as a repository of its own, so that what is not yet committed is tested too. */
async function gitUrl() {
  const repository = scratchFolder();
  const listed = await run('.', 'git', 'ls-files', '--cached', '--others', '--exclude-standard');
  for (const file of listed.trim().split('\n').filter(existsSync)) {
    mkdirSync(dirname(join(repository, file)), { recursive: true });
    cpSync(file, join(repository, file));
  }
  await run(
    repository,
    'sh',
    '-c',
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test',
  );
  return `git+file://${repository}`;
}

async function tarball() {
  const folder = scratchFolder();
  const printed = await run('.', 'npm', 'pack', '--pack-destination', folder);
  return join(folder, printed.trim().split('\n').at(-1));
}

const TYPED_PROGRAM = `
  import { connect, type State } from 'tickwire/client';
  import { parseTimecode, timecodeToFrames } from 'tickwire';
  const client = connect(ADDRESS);
  await client.ready;
  const state: State = client.state();
  // @ts-expect-error The types are real, not "any".
  void (() => client.setTempo('fast'));
  console.log(state.playing, timecodeToFrames(parseTimecode('00:10:00;00'), '29.97df'));
  client.close();`;

it.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s, it does the main job and all around it', async (_, source) => {
  const home = scratchFolder();
  writeFileSync(join(home, 'package.json'), '{"type":"module"}');
  await run(home, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', await source());
  const cli = join(home, 'node_modules/.bin/tickwire');
  for (const what of ['bitwig', 'reaper', 'plugin'])
    await run(home, cli, 'install', what, '--dir', 'scripts');
  expect(readFileSync(join(home, 'scripts/Tickwire.clap'))).toEqual(
    readFileSync(`plugin/tap/bin/linux-${process.arch}.so`),
  );
  expect(readFileSync(join(home, 'scripts/Tickwire.lua'), 'utf8')).toContain('reaper.defer');

  const [gear, scriptPort, world] = [await udpPeer(), await freePort(), new RealWorld()];
  undoLater(() => world.close());
  writeFileSync(join(home, 'tickwire.yaml'), `out: clock@${gear.url}`);
  const bridge = await startBridge(['--script-port', String(scriptPort)], { cli, cwd: home });
  const host = new BitwigHost(world, { preferences: { 'Bridge/Port': scriptPort } }).start(
    readFileSync(join(home, 'scripts/Tickwire.control.js'), 'utf8'),
  );
  host.transport.play();
  await until(() => playClock(gear.got).length > 24);
  expect(await (await fetch(bridge.url)).text()).toMatch(
    /<style>[^]+id="timecode"[^]+class TickwireClient|TickwireClient = class/,
  );

  writeFileSync(join(home, 'program.ts'), TYPED_PROGRAM.replace('ADDRESS', JSON.stringify(bridge.url)));
  await run(
    home,
    resolve('node_modules/.bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'program.ts',
  );
  expect(await run(home, process.execPath, 'program.js')).toBe('true 17982\n');
});
