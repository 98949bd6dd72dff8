import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { connect } from '../../bridge/client/node.ts';
import {
  CLI,
  cleanUp,
  scratchFolder,
  startBridge,
  udpPeer,
  undoLater,
  until,
} from '../hosts/built-command.js';

afterEach(cleanUp);

describe.runIf(process.platform === 'linux')('the process that reads a file', () => {
  it('may hang and die while the bridge plays on, and reads the next file', async () => {
    const cwd = scratchFolder();
    execFileSync('mkfifo', [join(cwd, 'stuck.csv')]);
    writeFileSync(join(cwd, 'good.csv'), 'position,name\n100s,A');
    const bridge = await startBridge(['--source', 'internal', '--play'], { cwd });
    const client = connect(bridge.url.replace('http', 'ws'));
    undoLater(() => client.close());
    await client.ready;
    const use = (cues) => client.request({ type: 'configure', settings: { cues } });
    const answer = use('stuck.csv').catch(({ message }) => message);

    const { pid } = bridge.child;
    const waitsForPipe = (child) => {
      try {
        return /wait_for_partner|fifo|pipe/.test(readFileSync(`/proc/${child}/wchan`, 'utf8'));
      } catch {
        return false;
      }
    };
    const reader = await until(() =>
      readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').find(waitsForPipe),
    );
    const { seconds } = await bridge.state();
    await until(async () => (await bridge.state()).seconds > seconds);
    process.kill(Number(reader), 'SIGKILL');
    expect(await answer).toMatch(/stuck\.csv: its reader ended early/);
    await use('good.csv');
    await until(() => bridge.stderr.includes('1 cue is loaded'));
  });

  it.each(['echo "$LIST" | "$@" /dev/stdin', '"$@" <(echo "$LIST")'])(
    'gets the pipe of %s',
    async (script) => {
      const command = [process.execPath, CLI, 'cues', 'send', (await udpPeer()).url];
      const env = { ...process.env, LIST: 'position\n1s\n2s' };
      expect(spawnSync('bash', ['-c', script, 'bash', ...command], { env, encoding: 'utf8' }).stderr).toBe(
        'Sent 2 cues.\n',
      );
    },
  );
});
