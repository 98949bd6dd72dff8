import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { CACHE } from '../../plugin/tap/toolchain.js';
import { cleanUp, launch } from '../hosts/built-command.js';
import { describePeer, rig } from './peers.js';

afterEach(cleanUp);

const PEERS =
  'test -e /usr/include/ableton/Link.hpp && command -v avahi-browse && command -v tshark && python3 -c "import pymidi"';

describePeer(
  'a private network with Link, Avahi and RTP-MIDI peers',
  `${rig('with-network')} true && ${PEERS}`,
  () => {
    it('passes the tests in test/network', async () => {
      // Not a dependency of ours, since one of its own optional ones is on a git host.
      const folder = join(CACHE, 'rtpmidi');
      if (!existsSync(join(folder, 'node_modules/rtpmidi')))
        execFileSync('npm', [
          'install',
          '--prefix',
          folder,
          '--omit=optional',
          '--ignore-scripts',
          '--silent',
          'rtpmidi@1.0.0',
        ]);
      const tests = launch(rig('with-network'), [
        process.execPath,
        'node_modules/vitest/vitest.mjs',
        'run',
        '--project',
        'network',
      ]);
      expect(await tests.exited, tests.stdout.slice(-3000) + tests.stderr.slice(-8000)).toBe(0);
    });
  },
);
