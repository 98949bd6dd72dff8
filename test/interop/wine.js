import { execFileSync } from 'node:child_process';
import {
  closeSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { CACHE } from '../../plugin/tap/toolchain.js';
import { launch, scratchFolder, until } from '../hosts/built-command.js';
import { nodeBinary } from './nodes.js';

export const WINE_ENV = {
  WINEPREFIX: join(CACHE, 'wine'),
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml=',
};
export const windowsNode = () => nodeBinary('win-x64', '20.20.1');
export const windowsPath = (path) => `Z:${path.replaceAll('/', '\\')}`;

export function windowsHome() {
  const users = join(WINE_ENV.WINEPREFIX, 'drive_c/users');
  return join(
    users,
    readdirSync(users).find((name) => name !== 'Public'),
  );
}

/** Kept running, or each program would start Wine's services anew, and be given their complaints. Returns its end. */
export function startWine() {
  const quietly = (command, ...args) =>
    execFileSync(command, args, { env: { ...process.env, ...WINE_ENV }, stdio: 'ignore' });
  mkdirSync(WINE_ENV.WINEPREFIX, { recursive: true });
  quietly('wineserver', '--persistent');
  quietly('wine', 'wineboot', '--init');
  quietly('wine', 'winecfg', '-v', 'win10');
  // Wine links this to the real home.
  const documents = join(windowsHome(), 'Documents');
  if (lstatSync(documents).isSymbolicLink()) rmSync(documents);
  mkdirSync(documents, { recursive: true });
  return () => {
    quietly('wineserver', '--kill');
    quietly('wineserver', '--wait');
  };
}

/** The packed product, installed as npm would on Windows. Returns the command's file. */
export function installForWindows() {
  const folder = join(CACHE, 'windows-install');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{}');
  const npm = (cwd, ...args) =>
    execFileSync('npm', [...args, '--silent', '--ignore-scripts'], { cwd, encoding: 'utf8' });
  const archive = npm('.', 'pack', '--pack-destination', folder).trim().split('\n').at(-1);
  npm(
    folder,
    'install',
    '--os=win32',
    '--cpu=x64',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    `./${archive}`,
  );
  return join(folder, 'node_modules/tickwire/dist/cli.js');
}

/** Windows' Node cannot use a Unix pipe, so all that it prints goes to a file. */
export function underWine(args, { env, cwd = scratchFolder() } = {}) {
  const log = join(scratchFolder(), 'printed');
  const file = openSync(log, 'a');
  const running = launch('wine', args, {
    cwd,
    env: { ...process.env, ...WINE_ENV, ...env },
    stdio: ['ignore', file, file],
  });
  closeSync(file);
  running.printed = () => readFileSync(log, 'utf8');
  return running;
}

export async function runUnderWine(cli, args, options) {
  const ports = ['--http-port', '0', '--osc-port', '0', '--script-port', '0'];
  const bridge = underWine([windowsNode(), windowsPath(cli), 'run', ...args, ...ports], options);
  await until(() => bridge.printed().includes('is ready') || bridge.child.exitCode !== null, 60);
  if (bridge.child.exitCode !== null) throw new Error(`The bridge ended: ${bridge.printed()}`);
  bridge.url = /http:\/\/[\d.]+:\d+/.exec(bridge.printed())[0];
  return bridge;
}
