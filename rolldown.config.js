import { defineConfig } from 'rolldown';

/** The oldest API with the arranger's loop points: Bitwig 4.1. A newer one would hide the script from older hosts. */
const BITWIG_API = 15;

const bitwigScript = (entry, file) => ({
  input: `controller-script/bitwig/${entry}.ts`,
  transform: { target: 'es2015' },
  output: { file: `dist/${file}.control.js`, format: 'iife', postBanner: `loadAPI(${BITWIG_API});` },
});

export default defineConfig([
  {
    input: { cli: 'bridge/cli.ts', 'timing-worker': 'bridge/timing/worker.ts' },
    platform: 'node',
    external: (id) => /^[@a-z][^:]*$/.test(id) && !id.endsWith('.ts'),
    transform: { target: 'node20' },
    output: { dir: 'dist', cleanDir: true, chunkFileNames: '[name]-[hash].js' },
  },
  { input: 'plugin/index.ts', output: { file: 'dist/engine.js' } },
  bitwigScript('tickwire', 'Tickwire'),
  bitwigScript('tickwire-midi', 'Tickwire-MIDI'),
]);
