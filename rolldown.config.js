import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { defineConfig } from 'rolldown';

/** The oldest API with the arranger's loop points: Bitwig 4.1. A newer one would hide the script from older hosts. */
const BITWIG_API = 15;

/** The stock stand-in for `{ ...spread }` defines each property by its descriptor, at many times the cost. */
const spreadByAssign = {
  name: 'spread-by-assign',
  transform: (_code, id) => (id.endsWith('/objectSpread2.js') ? 'export default Object.assign;' : null),
};

const bitwigScript = (entry, file) => ({
  input: `controller-script/bitwig/${entry}.ts`,
  transform: { target: 'es2015' },
  plugins: [spreadByAssign],
  output: { file: `dist/${file}.control.js`, format: 'iife', postBanner: `loadAPI(${BITWIG_API});` },
});

const filesIn = (folder) => readdirSync(folder).map((name) => `${folder}/${name}`);

const copy = (into, ...files) => ({
  name: 'copy',
  generateBundle() {
    for (const file of files)
      this.emitFile({ type: 'asset', fileName: into + basename(file), source: readFileSync(file) });
  },
});

/** The JSON Schema for editors comes from the very schema that reads the file. */
const configSchema = {
  name: 'config-schema',
  async writeBundle() {
    const { jsonSchema } = await import(new URL('dist/config-file.js', import.meta.url).href);
    writeFileSync('dist/tickwire.schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
  },
};

const forBrowsers = (input, file) => ({
  input,
  transform: { target: 'es2020' },
  output: { file: `dist/${file}` },
});

const forNode = {
  platform: 'node',
  external: (id) => /^[@a-z][^:]*$/.test(id) && !id.endsWith('.ts'),
  transform: { target: 'node20' },
};

export default defineConfig([
  {
    input: {
      cli: 'bridge/cli.ts',
      'file-process': 'bridge/app/file-jobs/file-process.ts',
      'install-worker': 'bridge/app/installation/install-worker.ts',
      'config-file': 'bridge/app/config/config-file.ts',
    },
    plugins: [
      copy('tap/', ...filesIn('plugin/tap/bin'), ...filesIn('plugin/tap/bundle')),
      copy(
        '',
        'bridge/dashboard/dashboard.html',
        'bridge/dashboard/dashboard.css',
        'controller-script/reaper/Tickwire.lua',
      ),
      configSchema,
    ],
    ...forNode,
    output: { dir: 'dist', cleanDir: true, chunkFileNames: '[name]-[hash].js' },
  },
  // One CommonJS file each: a thread that needs no module loader is ready sooner.
  ...[
    'bridge/app/timing-worker.ts',
    'bridge/platform/ports/port-worker.ts',
    'bridge/platform/sound-cards/card-process.ts',
  ].map((input) => ({
    input,
    ...forNode,
    output: { file: `dist/${basename(input, '.ts')}.cjs`, format: 'cjs' },
  })),
  { input: 'bridge/client/node.ts', external: ['ws'], output: { file: 'dist/client-node.js' } },
  forBrowsers('plugin/index.ts', 'engine.js'),
  forBrowsers('bridge/client/browser.ts', 'client.js'),
  forBrowsers('bridge/dashboard/main.ts', 'dashboard.js'),
  bitwigScript('tickwire', 'Tickwire'),
  bitwigScript('tickwire-midi', 'Tickwire-MIDI'),
]);
