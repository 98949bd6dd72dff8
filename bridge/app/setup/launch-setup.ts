import { messageOf } from '../../../plugin/input-error.ts';
import type { Settings, SettingsFile } from '../settings.ts';
import { checkCuePlaces } from './check-setup.ts';
import { FileFaults, withoutCues, withoutMap } from './file-faults.ts';
import { InForceCopy } from './in-force-copy.ts';
import { cueListChange } from './named-files.ts';
import { setupOf, type Setup } from './setup.ts';
import type { Storage } from './setup-storage.ts';

/** All that a bridge starts from. */
export interface LaunchedSetup {
  readonly setup: Setup;
  readonly file: SettingsFile;
  readonly storage: Storage;
}

/**
 * Reads the set-up, with what was done by hand before a crash. One that saves itself was started by a double-click, and
 * has no terminal: a named file that is gone or damaged is then only a fault, so that the dashboard opens to choose another.
 */
export async function launchSetup(
  given: Omit<Storage, 'faults' | 'copy'>,
  warn: (text: string) => void,
): Promise<LaunchedSetup> {
  const { stored, byHand, savesItself } = given;
  const faults = new FileFaults();
  const copy = savesItself ? new InForceCopy(stored.path) : undefined;
  const load = (from?: string): Promise<Settings> => stored.load(warn, savesItself ? 'all' : [], from);
  // The file had an edit that was refused, which a crash must not put in force. It is offered again once all is running.
  const settings = await (copy?.exists ? load(copy.path).catch(() => load()) : load());
  let setup = setupOf(settings);
  if (settings.tempoFile?.fault) warn(faults.set('noMap', withoutMap(settings.tempoFile.fault)));
  try {
    const withCues = (await cueListChange(stored.reader, settings.cues, warn))(setup);
    checkCuePlaces(withCues.cues, settings);
    setup = withCues;
  } catch (error) {
    if (!savesItself) throw error;
    warn(faults.set('noCues', withoutCues(messageOf(error))));
  }
  const file = {
    path: stored.path,
    get fault(): string | null {
      return faults.first;
    },
  };
  return { setup: byHand.restore(setup), file, storage: { ...given, faults, copy } };
}
