import { messageOf } from '../../../plugin/input-error.ts';
import { ANY_METER } from '../../connectors/cues/any-position.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { formatOf, type SongSettings } from '../../core/song-settings.ts';
import { watchForEdits } from '../../platform/files/watch-file.ts';
import type { Bridge } from '../bridge.ts';

/** On demand, like the libraries that it needs. */
export async function loadCues(
  path: string,
  song: SongSettings,
  warn: (text: string) => void,
): Promise<Cue[]> {
  const cues = await (await import('./cue-file.ts')).readCueFile(path, warn);
  // With the rate given, a label that does not exist at it is known to be wrong now.
  if (song.rate)
    for (const cue of cues.filter(({ asStored }) => !asStored?.time))
      cue.place(formatOf(song), song.tempoFile?.map ?? ANY_METER);
  return cues;
}

export const withoutCues = (error: unknown): string =>
  `Tickwire runs without its cue list. ${messageOf(error)}`;

/** Keeps the cues of the file that the settings name in force, through edits. A broken edit changes nothing. */
export class LiveCueList {
  private path: string | undefined;
  private hasCues: boolean;
  private stopWatching: () => void = () => undefined;

  constructor(
    private readonly bridge: Pick<Bridge, 'cues' | 'hub' | 'settings' | 'log'>,
    loaded: readonly Cue[],
    private readonly faults: { cues: string | null },
  ) {
    this.hasCues = loaded.length > 0;
    this.watch();
    bridge.cues.set(this, loaded);
  }

  /** Call when the settings have changed. */
  refresh(): void {
    if (this.bridge.settings.cues === this.path) return;
    this.watch();
    this.reload();
  }

  close(): void {
    this.stopWatching();
  }

  private watch(): void {
    this.close();
    this.path = this.bridge.settings.cues;
    if (this.path !== undefined) this.stopWatching = watchForEdits(this.path, () => this.reload());
  }

  private reload(): void {
    const { cues, log, hub, settings } = this.bridge;
    const { known, format } = hub.transport;
    const rateMayChange = !known.rate || hub.standsIn;
    const song = rateMayChange ? settings : { ...settings, rate: format.rate };
    const warn = (text: string): void => log.warn(text);
    (this.path === undefined ? Promise.resolve([]) : loadCues(this.path, song, warn)).then(
      (loaded) => {
        cues.set(this, loaded);
        [this.hasCues, this.faults.cues] = [loaded.length > 0, null];
        log.info(`${loaded.length} cues are loaded.`);
      },
      (error: unknown) =>
        log.warn(
          (this.faults.cues = this.hasCues
            ? `${messageOf(error)} The cues from before are still running.`
            : withoutCues(error)),
        ),
    );
  }
}
