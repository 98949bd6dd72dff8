// Loaded into the bridge with --require. On SIGUSR2 it causes the mishap that TICKWIRE_MISHAP names.
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const threads = require('node:worker_threads');

let worker;
process.on('worker', (started) => (worker = started));

const MISHAPS = {
  block: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500),
  'kill the timing thread': () => worker.terminate(),
  'step the wall clock'() {
    const { now } = Date;
    Date.now = () => now() - 3_600_000;
  },
  'fill the disk'() {
    const { writeFileSync } = fs;
    fs.writeFileSync = (file, content) => {
      writeFileSync(file, content.slice(0, 5));
      throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    };
    syncBuiltinESMExports();
    threads.setEnvironmentData('disk is full', true);
  },
};

// The config file is saved by a thread that starts later.
if (threads.getEnvironmentData('disk is full')) MISHAPS['fill the disk']();

process.on('SIGUSR2', () => {
  const began = process.hrtime.bigint();
  MISHAPS[process.env.TICKWIRE_MISHAP]();
  console.log(`${Number(began) / 1e9} ${Number(process.hrtime.bigint()) / 1e9}`);
});
