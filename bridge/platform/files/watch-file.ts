import { unwatchFile, watchFile } from 'node:fs';

const LOOK_MS = 700;

/** An editor may empty a file and then fill it, so a change counts once it has been left alone for this long. */
const SETTLE_MS = 150;

/** By looking, not by notification, which loses a file that an editor saves by replacing. Returns its undoing. */
export function watchForEdits(path: string, edited: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  const changed = (): void => {
    clearTimeout(timer);
    timer = setTimeout(edited, SETTLE_MS);
  };
  watchFile(path, { interval: LOOK_MS }, changed);
  return () => {
    clearTimeout(timer);
    unwatchFile(path, changed);
  };
}
