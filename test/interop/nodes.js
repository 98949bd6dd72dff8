import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE } from '../../plugin/tap/toolchain.js';

/** Node's own binary for a system such as `win-x64`, fetched from npm on first use. */
export function nodeBinary(system, version) {
  const folder = join(CACHE, `node-${system}-${version}`);
  const binary = join(folder, 'package/bin', system.startsWith('win') ? 'node.exe' : 'node');
  if (existsSync(binary)) return binary;
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync('npm', ['pack', '--silent', `node-${system}@${version}`], {
    cwd: folder,
    encoding: 'utf8',
  });
  execFileSync('tar', ['-xzf', archive.trim()], { cwd: folder });
  return binary;
}
