// npm run bench [-- NAME...]      Linux, with gcc. Run it with nothing else going on.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { build } from 'rolldown';
import { cleanUp } from '../hosts/built-command.js';

// `day` and `soak` take long, and run only when named.
const ALL = [
  'busy',
  'ticks',
  'load',
  'response',
  'followers',
  'daws',
  'chases',
  'plugin',
  'network',
  'doors',
  'cues',
  'files',
  'ltc',
  'graal',
  'wine',
  'sound',
  'link',
  'alsa',
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : ALL;

/** Node 20 cannot import TypeScript, so each benchmark is bundled. The bundle sits beside it, for its paths to hold. */
async function load(name) {
  const [input, file] = [`test/bench/${name}.js`, `test/bench/${name}.bundle.js`];
  await build({
    input,
    platform: 'node',
    external: (id) =>
      (/^[@a-z]/.test(id) && id !== input) ||
      /^(?!.*bridge\/).*(hosts\/built-command|(interop|network)\/[\w-]+\.js)/.test(id),
    makeAbsoluteExternalsRelative: false,
    output: { file },
  });
  return import(`./${name}.bundle.js`).finally(() => rmSync(file));
}

/** As for an ordinary user, nobody gets real-time scheduling or a higher priority. */
const UNPRIVILEGED = [
  ...['prlimit', '--rtprio=0', '--nice=0'],
  ...(process.getuid() === 0 ? ['setpriv', '--bounding-set=-sys_nice', '--inh-caps=-sys_nice'] : []),
];

/** All processor time so far, and the part that a virtual machine's host gave to other guests. */
function processorTime() {
  const counts = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  return { all: counts.reduce((sum, count) => sum + count), stolen: counts[7] };
}

if (!process.env.TICKWIRE_BENCH) {
  // A process for each, or what one has loaded and compiled would slow the next.
  const env = { ...process.env, TICKWIRE_BENCH: 'on' };
  const runs = chosen.map((name) => {
    const network = name === 'link' ? ['test/interop/rigs/with-network'] : [];
    // A sound server stands for hardware, and needs its real-time priority.
    const [command, ...args] = [
      ...network,
      ...(name === 'sound' ? [] : UNPRIVILEGED),
      process.execPath,
      process.argv[1],
      name,
    ];
    return spawnSync(command, args, { stdio: 'inherit', env });
  });
  process.exitCode = runs.some(({ status }) => status !== 0) ? 1 : 0;
} else {
  const { about, run } = await load(chosen[0]);
  console.log(`\n== ${chosen[0]}: ${about}`);
  console.log(`${cpus().length} x ${cpus()[0].model}, ${process.platform}, Node ${process.version}`);
  const before = processorTime();
  try {
    await run();
    const after = processorTime();
    const share = (100 * (after.stolen - before.stolen)) / (after.all - before.all);
    console.log(`Other guests of this computer's host took ${share.toFixed(1)} % of its time.`);
  } finally {
    await cleanUp();
  }
}
