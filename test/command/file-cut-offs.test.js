import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { CLI, cleanUp, launch, scratchFolder, until } from '../hosts/built-command.js';

afterEach(cleanUp);

/** Runs a command whose file, `stuck`, never answers. `preload` is run in the command first. */
function readingStuckFile(args, preload = '') {
  const cwd = scratchFolder();
  execFileSync('mkfifo', [join(cwd, 'stuck')]);
  writeFileSync(join(cwd, 'preload.cjs'), preload);
  return launch(process.execPath, ['--require', './preload.cjs', CLI, ...args], { cwd });
}

function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

const hasEnded = (pid) => !/^State:\s+[^Z\s]/m.test(procFile(pid, 'status'));

const blockedReaderOf = ({ child: { pid } }) =>
  until(() =>
    procFile(pid, `task/${pid}/children`)
      .split(' ')
      .find((child) => child && /wait_for_partner|fifo|pipe/.test(procFile(child, 'wchan'))),
  );

/** The timer of 20 s runs out when the command gets SIGUSR2. */
const TIME_ON_SIGNAL = `const { setTimeout } = globalThis;
globalThis.setTimeout = (action, ms, ...rest) => {
  if (ms === 20_000) process.once('SIGUSR2', action);
  return setTimeout(action, ms, ...rest);
};`;

/** The reader fills buffers, which no heap limit bounds, before it opens its file. */
const GREEDY_READER = `const children = require('node:child_process');
const { fork } = children;
if (process.send && require('node:worker_threads').isMainThread)
  globalThis.kept = Buffer.alloc(1050 * 2 ** 20, 1);
children.fork = (path, args, options) =>
  fork(path, args, { ...options, execArgv: [...options.execArgv, '--require', __filename] });
require('node:module').syncBuiltinESMExports();`;

describe.runIf(process.platform === 'linux')('the process that reads a file', () => {
  it.each(['cues show stuck', 'convert 1b --tempo-map stuck'])('is ended after 20 s: %s', async (line) => {
    const command = readingStuckFile(line.split(' '), TIME_ON_SIGNAL);
    const reader = await blockedReaderOf(command);
    expect(await command.stop('SIGUSR2')).toBe(1);
    expect(command.stderr).toContain('Cannot read stuck: it took over the limit of 20 s.');
    await until(() => hasEnded(reader));
  });

  it('is ended at 1,024 MB', async () => {
    const command = readingStuckFile(['cues', 'show', 'stuck'], GREEDY_READER);
    expect(await command.exited).toBe(1);
    expect(command.stderr).toMatch(/Cannot read stuck: its reader ended early.* 1024 MB/);
  });

  it('does not outlast a command that is killed', async () => {
    const command = readingStuckFile(['cues', 'show', 'stuck']);
    const reader = await blockedReaderOf(command);
    await command.stop('SIGKILL');
    expect(await until(() => hasEnded(reader), 10)).toBe(true);
  });
});
