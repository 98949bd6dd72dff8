import { execFileSync } from 'node:child_process';
import { quantile } from '../hosts/statistics.js';
import { nodeForGuest, rig } from '../interop/peers.js';
import { compile, gridErrors, ms } from './measure.js';

export const about =
  'Tick error through the real ALSA sequencer, in an emulated machine that is many times slower';

export function run() {
  const wire = compile('alsa-wire.c', '-lasound');
  const user = 'setpriv --bounding-set=-sys_nice';
  const senders = {
    Tickwire: `${nodeForGuest()} dist/cli.js run --source internal --play --out clock@Through`,
    'C clock_nanosleep': `${wire} send`,
  };
  // The first pass waits for the sender, and lets it settle.
  const turns = Object.values(senders).map(
    (sender) =>
      `${user} ${sender} 2>/dev/null & ${wire} receive >/dev/null; echo stamps $(${wire} receive); kill $!; wait`,
  );
  const printed = execFileSync(rig('with-alsa'), [turns.join('; ')], { encoding: 'utf8' });
  [...printed.matchAll(/^stamps (.*)/gm)].forEach(([, stamps], index) => {
    const errors = gridErrors(stamps.trim().split(' ').map(Number), 1 / 48);
    console.log(
      Object.keys(senders)[index],
      ...[0.5, 0.95, 0.99].map((share) => `p${100 * share} ${ms(quantile(errors, share))} ms`),
    );
  });
}
