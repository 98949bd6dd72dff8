// npm run build:plugin             builds the plug-in for every system into plugin/tap/bin/
// npm run build:plugin -- --check  fails if the source is out of format, or builds anything else than is there
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TAP, compilerFlags, run, sourcesFor, zigFolder } from './toolchain.js';

const MAX_BYTES = 2_000_000;
const OLDEST_GLIBC = '2.17';
const OLDEST_MACOS = { x86_64: '10.13', arm64: '11.0' };

const work = mkdtempSync(join(tmpdir(), 'tickwire-tap-'));
const flags = [...compilerFlags(), '-O2', '-g0', '-DNDEBUG'];
const zig = (...args) => run(join(zigFolder(), 'zig'), args, { cwd: TAP });

function shared(target, system, name, ...more) {
  zig(
    'cc',
    '-target',
    target,
    ...flags,
    '-shared',
    '-s',
    ...sourcesFor(system),
    ...more,
    '-o',
    join(work, name),
  );
  return readFileSync(join(work, name));
}

const linux = (cpu) => shared(`${cpu}-linux-gnu.${OLDEST_GLIBC}`, 'linux', 'Tickwire.so', '-lpthread');

function windows(cpu) {
  const library = shared(`${cpu}-windows-gnu`, 'windows', 'Tickwire.dll', '-lws2_32');
  library.writeUInt32LE(0, library.readUInt32LE(0x3c) + 8); // The PE header's time stamp.
  return library;
}

/** LLVM's linker, since zig's exports all of its own run-time and makes no bundles. */
function macos() {
  const halves = Object.entries(OLDEST_MACOS).map(([cpu, oldest]) => {
    const folder = join(work, cpu);
    const target = `${cpu.replace('arm64', 'aarch64')}-macos.${oldest}`;
    mkdirSync(folder);
    const objects = sourcesFor('macos').map((source) => {
      zig('cc', '-target', target, ...flags, '-c', source, '-o', join(folder, `${source}.o`));
      return `${source}.o`;
    });
    const system = join(zigFolder(), 'lib/libc/darwin/libSystem.tbd');
    const options = [
      '-arch',
      cpu,
      '-platform_version',
      'macos',
      oldest,
      '11.0',
      '-bundle',
      '-adhoc_codesign',
    ];
    run('ld64.lld-14', [...options, '--threads=1', ...objects, system, '-o', 'Tickwire'], { cwd: folder });
    return join(folder, 'Tickwire');
  });
  run('llvm-lipo-14', ['-create', ...halves, '-output', join(work, 'Tickwire')]);
  return readFileSync(join(work, 'Tickwire'));
}

const BUILDS = {
  'linux-x64.so': () => linux('x86_64'),
  'linux-arm64.so': () => linux('aarch64'),
  'win32-x64.dll': () => windows('x86_64'),
  'win32-arm64.dll': () => windows('aarch64'),
  'darwin-universal.bundle': macos,
};

function fail(text) {
  console.error(text);
  process.exitCode = 1;
}

try {
  const checking = process.argv.includes('--check');
  const source = readdirSync(TAP).filter((name) => /\.[ch]$/.test(name));
  run('clang-format-14', [...(checking ? ['--dry-run', '--Werror'] : ['-i']), ...source], { cwd: TAP });
  let total = 0;
  for (const [name, build] of Object.entries(BUILDS)) {
    const [path, bytes] = [join(TAP, 'bin', name), build()];
    total += bytes.length;
    if (!checking) writeFileSync(path, bytes);
    else if (!bytes.equals(readFileSync(path)))
      fail(`bin/${name} is not what the source builds. Run "npm run build:plugin", and commit the result.`);
  }
  if (total > MAX_BYTES) fail(`The binaries take ${total} bytes, and may take ${MAX_BYTES}.`);
  console.log(`The plug-in builds for every system, in ${total} bytes.`);
} finally {
  rmSync(work, { recursive: true });
}
