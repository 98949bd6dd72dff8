import { chmodSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileError } from '../../platform/files/read-file.ts';
import { writeAtomically } from '../../platform/files/write-file.ts';
import { PLUGIN_FORMATS, pluginFiles, pluginFolders, type PluginFormat } from './plugin-bundles.ts';
import { thisSystem } from './script-folders.ts';

export interface InstalledPlugin {
  readonly path: string;
  /** Whether it is the very one that this Tickwire brings. */
  readonly current: boolean;
}

const foldersFor = (format: PluginFormat, dir?: string): string[] =>
  dir === undefined ? pluginFolders(format, thisSystem) : [dir];

const holds = (path: string, content: Buffer): boolean =>
  existsSync(path) && readFileSync(path).equals(content);

function look(format: PluginFormat, folder: string): InstalledPlugin | null {
  const path = join(folder, `Tickwire.${format}`);
  if (!existsSync(path)) return null;
  const files = Object.entries(pluginFiles(format));
  return { path, current: files.every(([name, content]) => holds(join(folder, name), content)) };
}

export function installedPlugins(dir?: string): InstalledPlugin[] {
  return PLUGIN_FORMATS.flatMap((format) =>
    foldersFor(format, dir).flatMap((folder) => look(format, folder) ?? []),
  );
}

/** Gives a line for each format, as it is done. */
export function* installPlugin(dir?: string): Iterable<string> {
  for (const format of PLUGIN_FORMATS) yield installFormat(format, foldersFor(format, dir));
}

function installFormat(format: PluginFormat, folders: readonly string[]): string {
  // One that is there already is replaced, so that no host finds two.
  const taken = folders.filter((folder) => look(format, folder));
  const [folder = '', ...others] = taken.length > 0 ? taken : folders;
  const path = join(folder, `Tickwire.${format}`);
  if (look(format, folder)?.current) return `Up to date: ${path}`;
  try {
    for (const [name, content] of Object.entries(pluginFiles(format)))
      writeRunnable(join(folder, name), content);
    return `Installed ${path}`;
  } catch (error) {
    if (others.length === 0 || taken.length > 0) throw fileError('write', path, error);
    return `${installFormat(format, others)} (if your DAW does not list it, add that folder to its plug-in paths)`;
  }
}

function writeRunnable(path: string, content: Buffer): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EEXIST'
      ? fileError('write', path, { code: 'ENOTDIR' })
      : error;
  }
  writeAtomically(path, content); // A DAW that has the old one loaded keeps it.
  chmodSync(path, 0o755);
}
