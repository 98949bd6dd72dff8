// Loaded into the bridge with --require. On SIGUSR2 it causes the mishap that TICKWIRE_MISHAP names.
const processes = require('node:child_process');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');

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
    const { fork } = processes;
    processes.fork = (path, args, { execArgv = [], env = process.env, ...options }) =>
      fork(path, args, {
        ...options,
        execArgv: [...execArgv, '--require', __filename],
        env: { ...env, TICKWIRE_DISK_IS_FULL: '1' },
      });
    syncBuiltinESMExports();
  },
};

// The config file is saved by a process that starts later.
if (process.env.TICKWIRE_DISK_IS_FULL) MISHAPS['fill the disk']();

process.on('SIGUSR2', () => {
  const began = process.hrtime.bigint();
  MISHAPS[process.env.TICKWIRE_MISHAP]();
  console.log(`${Number(began) / 1e9} ${Number(process.hrtime.bigint()) / 1e9}`);
});
