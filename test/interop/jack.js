import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE } from '../../plugin/tap/toolchain.js';
import { launch, until } from '../hosts/built-command.js';
import { rig } from './peers.js';

export const JACK_ENV = {
  ...process.env,
  JACK_DEFAULT_SERVER: 'tickwire',
  JACK_NO_AUDIO_RESERVATION: '1',
  JACK_NO_START_SERVER: '1',
};

/** JACK's dummy sound card. It waits for each client, so a busy moment delays audio and loses none. */
export function startJack({ server: name = 'tickwire', rate = 48_000, period = 256 } = {}) {
  const server = launch(
    'jackd',
    ['-n', name, '-R', '-S', '-d', 'dummy', '-r', String(rate), '-p', String(period)],
    { env: JACK_ENV, stdio: 'ignore' },
  );
  execFileSync('jack_wait', ['-s', name, '-w', '-t', '10'], { env: JACK_ENV, stdio: 'ignore' });
  return server;
}

let built = false;

export async function jackMachine(server, ...args) {
  const program = join(CACHE, 'jack-studio');
  mkdirSync(CACHE, { recursive: true });
  if (!built) execFileSync('gcc', ['-O2', rig('jack-studio.c'), '-ljack', '-lltc', '-o', program]);
  built = true;
  const machine = launch(program, args.map(String), { env: { ...JACK_ENV, JACK_DEFAULT_SERVER: server } });
  await until(() => machine.stdout.includes('ready'));
  /** What it has read or written, with frames counted from midnight. */
  machine.frames = (labels = 25, drop = false) =>
    machine.stdout
      .split('\n')
      .slice(1, -1)
      .map((line) => {
        const [at, hours, minutes, seconds, frame, smoothedAt, sample] = line.split(' ').map(Number);
        const all = hours * 60 + minutes;
        return {
          at,
          smoothedAt,
          sample,
          frame: (all * 60 + seconds) * labels + frame - (drop ? 2 * (all - Math.floor(all / 10)) : 0),
        };
      });
  return machine;
}
