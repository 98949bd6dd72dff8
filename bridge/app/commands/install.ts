import type { Command } from 'commander';
import { constants, copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../../platform/files/read-file.ts';
import { writeAtomically } from '../../platform/files/write-file.ts';
import { installPlugin } from '../setup/install-plugin.ts';
import { DAWS, scriptFolder, type DawName } from '../setup/script-folders.ts';
import { oneOf } from '../../core/spec/option-values.ts';
import { plainLine } from '../../platform/terminal/plain-text.ts';
import { examples, flagValue } from './usage.ts';

const CLICKS: Readonly<Record<DawName | 'plugin', readonly string[]>> = {
  plugin: [
    'Start your DAW, or have it scan for plug-ins. Put Tickwire last on the master track.',
    'Run "tickwire ports", then "tickwire run --out clock@YOUR-PORT", and press play in the DAW.',
  ],
  bitwig: [
    'In Bitwig, open Settings > Controllers > Add Controller.',
    'Choose the vendor Tickwire and the product Tickwire, and click Add. It needs no MIDI ports.',
    'Run "tickwire ports", then "tickwire run --out clock@YOUR-PORT", and press play in Bitwig.',
  ],
  reaper: [
    'In REAPER, open Preferences > Control/OSC/web > Add > Web browser interface. Keep port 8080, and set a user:password.',
    'Open Actions > Show action list > New action > Load ReaScript, choose Tickwire.lua, and click Run.',
    'Run "tickwire run --source reaper@http://USER:PASSWORD@127.0.0.1:8080 --out clock@YOUR-PORT", and press play in REAPER.',
  ],
};

export function addInstallCommand(program: Command): void {
  program
    .command('install')
    .description("copy the plug-in, or a DAW's script, to where the DAW looks for it")
    .argument(
      '<what>',
      'plugin, bitwig or reaper',
      flagValue('What to install', oneOf('plugin', 'bitwig', 'reaper')),
    )
    .option('--dir <folder>', 'copy it here instead')
    .addHelpText(
      'after',
      examples(
        'tickwire install plugin',
        'tickwire install bitwig',
        'tickwire install reaper --dir D:\\REAPER\\Scripts',
      ),
    )
    .action(install);
}

function install(what: DawName | 'plugin', { dir }: { dir?: string }): void {
  if (what !== 'plugin') installScript(what, dir);
  else for (const line of installPlugin(dir)) console.log(plainLine(line));
  console.log(`\nWhat remains:\n${CLICKS[what].map((step, index) => `${index + 1}. ${step}`).join('\n')}`);
}

function installScript(daw: DawName, dir?: string): void {
  const { folder, dawFound } = dir === undefined ? scriptFolder(daw) : { folder: dir, dawFound: true };
  for (const name of DAWS[daw].files) {
    const target = join(folder, name);
    try {
      mkdirSync(folder, { recursive: true });
      console.log(plainLine(place(readFileSync(new URL(name, import.meta.url)), target)));
    } catch (error) {
      throw fileError(
        'write',
        target,
        (error as NodeJS.ErrnoException).code === 'EEXIST' ? { code: 'ENOTDIR' } : error,
      );
    }
  }
  if (!dawFound)
    console.error(
      `${DAWS[daw].title} has no folder of its own there yet. If it keeps its scripts elsewhere, run this again with --dir.`,
    );
}

/** Whatever differs is kept, under a name that the DAW does not load: it may hold the user's edits. */
function place(content: Buffer, target: string): string {
  if (!existsSync(target)) {
    writeAtomically(target, content);
    return `Installed ${target}`;
  }
  if (readFileSync(target).equals(content)) return `Up to date: ${target}`;
  let copy = `${target}.bak`;
  for (let number = 2; existsSync(copy); number++) copy = `${target}.${number}.bak`;
  copyFileSync(target, copy, constants.COPYFILE_EXCL);
  writeAtomically(target, content);
  return `Installed ${target}, and kept the old one as ${copy}`;
}
