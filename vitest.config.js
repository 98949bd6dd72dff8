import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/{plugin,controller-script,bridge,hosts}/**/*.test.js'],
          setupFiles: ['test/hosts/seed-properties.js'],
          testTimeout: 120_000,
          chaiConfig: { truncateThreshold: 400 },
        },
      },
      {
        test: {
          name: 'interop',
          include: ['test/interop/**/*.test.js'],
          fileParallelism: false,
          testTimeout: 600_000,
          hookTimeout: 120_000,
        },
      },
    ],
  },
});
