import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe } from 'vitest';
import { launch, until } from '../hosts/built-command.js';

export const rig = (name) => fileURLToPath(new URL(`rigs/${name}`, import.meta.url));

/** A suite that needs a real peer. Where the shell `check` fails it is skipped, but never in CI. */
export function describePeer(name, check, suite) {
  const present = spawnSync('sh', ['-c', check]).status === 0;
  if (!present && process.env.CI) throw new Error(`${name} is missing: "${check}" failed. See .ci/run.`);
  describe.skipIf(!present)(name, suite);
}

/** A real Ardour on a UDP port. `positions` gives what it has reported, on the monotonic clock. */
export const startArdour = (...args) => startArdourIn(process.env, ...args);

export async function startArdourIn(env, ...args) {
  const ardour = launch(rig('ardour-peer'), args.map(String), { env });
  await until(() => ardour.stdout.includes('ready') || ardour.child.exitCode !== null, 240);
  if (!ardour.stdout.includes('ready')) throw new Error(ardour.stderr);
  ardour.positions = () =>
    [...ardour.stdout.matchAll(/^(\S+) (\S+) (\S+) (\S+)\n/gm)].map(([, at, seconds, speed, beats]) => ({
      at: +at,
      seconds: +seconds,
      speed: +speed,
      beats: +beats,
    }));
  return ardour;
}

/** The guest sees only /usr and this folder. */
export function nodeForGuest() {
  if (process.execPath.startsWith('/usr/')) return process.execPath;
  mkdirSync('node_modules/.cache', { recursive: true });
  copyFileSync(process.execPath, 'node_modules/.cache/node');
  return 'node_modules/.cache/node';
}
