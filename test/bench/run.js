// npm run bench [-- NAME...]      Linux, with gcc. Run it with nothing else going on.
import { cpus } from 'node:os';
import { cleanUp } from '../hosts/built-command.js';

const ALL = ['ticks', 'followers', 'network'];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : ALL;

console.log(`${cpus().length} x ${cpus()[0].model}, ${process.platform}, Node ${process.version}`);
for (const name of chosen) {
  const { about, run } = await import(`./${name}.js`);
  console.log(`\n== ${name}: ${about}`);
  try {
    await run();
  } finally {
    await cleanUp();
  }
}
