import { readFileSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const inVirtualTime = {
  setupFiles: ['test/hosts/seed-properties.js'],
  execArgv: ['--import', new URL('test/hosts/load-typescript.js', import.meta.url).href],
  server: { deps: { external: [/\.ts$/, /\/test\/hosts\/(?!seed-|expect-)[\w/-]+\.js$/] } },
  // Code that one file has warmed up stays compiled for the next.
  isolate: false,
  // No more than the cores, since each worker has to warm the code up again.
  maxWorkers: availableParallelism(),
  chaiConfig: { truncateThreshold: 400 },
};

/** Files of `npm test` that run only part of a sweep there. The soak runs them whole. */
const filesWithSweeps = readdirSync(new URL('test', import.meta.url), { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.js'))
  .filter((path) => readFileSync(new URL(path, import.meta.url), 'utf8').includes("/sweep.js'"));

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...inVirtualTime,
          name: 'unit',
          include: ['test/{plugin,controller-script,bridge,hosts}/**/*.test.js'],
          testTimeout: 120_000,
        },
      },
      {
        test: {
          ...inVirtualTime,
          name: 'command',
          include: ['test/command/**/*.test.js'],
          // One more than the cores, since these tests mostly wait. Vitest then wants them in a group of their own.
          maxWorkers: availableParallelism() + 1,
          sequence: { groupOrder: 1 },
          testTimeout: 120_000,
        },
      },
      {
        test: {
          ...inVirtualTime,
          name: 'soak',
          include: ['test/soak/**/*.test.js', ...filesWithSweeps],
          env: { TICKWIRE_WHOLE_SWEEPS: '1' },
          testTimeout: 600_000,
        },
      },
      // The second is run by the first, inside a private network.
      ...['interop', 'network'].map((name) => ({
        test: {
          name,
          include: [`test/${name}/**/*.test.js`],
          fileParallelism: false,
          testTimeout: 600_000,
          hookTimeout: 120_000,
        },
      })),
    ],
  },
});
