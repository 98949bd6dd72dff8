import { InputError, messageOf, quote } from '../../../plugin/input-error.ts';
import type { SettingTexts } from '../../../plugin/protocol/setup-messages.ts';
import { MarkSet } from '../../connectors/cues/cue-mark.ts';
import type { Log } from '../../core/log.ts';
import { missingFileOf } from '../source-file.ts';
import { unlistedMarks } from './carry-over.ts';
import { allOf, changeSettings } from './changes.ts';
import { notSaved, withoutCues, withoutMap, withOldSettings, type FileFaults } from './file-faults.ts';
import type { InForceCopy } from './in-force-copy.ts';
import { cueListChange, tempoMapChange } from './named-files.ts';
import type { SetupOwner } from './setup-owner.ts';
import { sourcesOf, type Change, type Setup } from './setup.ts';
import type { StoredSettings } from './stored-settings.ts';

/** The files that a set-up is made of. */
export type SetupFile = 'config' | 'cues' | 'map';

/** Somebody may go on editing the file while it is being saved. */
const SAVE_TRIES = 3;

/** The changes that read or write a file. Call each from a turn of the owner's queue. */
export class SetupFiles {
  /** The file that an edit of the config was refused for. Mending that file makes the edit good. */
  awaited: string | undefined;
  /** Set when Tickwire ends. An edit that is read after that is only saved along, and never runs. */
  isEnding = false;
  private isReading = false;
  private readonly warn = (text: string): void => this.log.warn(text, 'harmless');

  constructor(
    private readonly owner: Pick<SetupOwner, 'current' | 'apply'>,
    readonly stored: StoredSettings,
    readonly faults: FileFaults,
    private readonly log: Log,
    private readonly copy?: InForceCopy,
  ) {
    this.noteLostSources();
  }

  /** Whether a refused edit of the config is waiting, and is not being tried at this moment. */
  get mayRetry(): boolean {
    return this.faults.has('edit') && !this.isReading;
  }

  /** Settings from the dashboard. They are put in force, and not saved. */
  async configure(texts: SettingTexts): Promise<void> {
    const settings = await this.stored.parse(texts, this.owner.current, this.warn);
    const cues =
      'cues' in settings ? [await cueListChange(this.stored.reader, settings.cues, this.warn)] : [];
    this.apply(allOf([changeSettings(settings), ...cues]));
    this.stored.releaseFlags(Object.keys(settings));
    await this.retryRefused('config');
  }

  /** Takes in an edit of a file. One that is broken changes nothing, and shows in health until it is mended. */
  async reload(file: SetupFile): Promise<void> {
    const refusal = await this.tryToTake(file);
    await this.retryRefused(file);
    if (refusal !== null && this.faults.holds(refusal)) this.log.warn(refusal, 'listed');
  }

  /** Writes the whole set-up to the config file. An edit that is in the file, and not yet in force, is taken in first. */
  async save(): Promise<void> {
    try {
      for (let tries = 0; tries < SAVE_TRIES; tries++) {
        const saved = await this.stored.write(this.owner.current);
        if (saved) {
          this.owner.apply(saved);
          this.copy?.remove();
          this.faults.clear('save', 'edit');
          return;
        }
        const refusal = await this.tryToTake('config');
        if (refusal !== null)
          throw new InputError(
            `Saving would lose an edit that is not in force. Mend it, or undo it. ${refusal}`,
          );
      }
      throw new InputError(
        `${this.stored.path} keeps being changed by another program. Close that, and save again.`,
      );
    } catch (error) {
      // Any other refusal is only the answer to one request.
      if (error instanceof InputError && error.code === 'file-error')
        this.faults.set('save', notSaved(error.message));
      throw error;
    }
  }

  /** As the owner's `apply`. A file that it replaces takes its fault along. */
  apply(change: Change): void {
    const before = this.owner.current;
    this.owner.apply(change);
    const { cues, settings } = this.owner.current;
    if (cues !== before.cues) {
      this.faults.clear('noCues', 'oldCues');
      this.log.info(cues.length === 1 ? '1 cue is loaded.' : `${cues.length} cues are loaded.`);
    }
    if (settings.tempoFile !== before.settings.tempoFile) this.faults.clear('noMap', 'oldMap');
    this.noteLostSources();
    if (cues !== before.cues) this.warnOfLostDisarms(before);
  }

  /** A row that was changed in every way at once looks like another cue, and would fire. */
  private warnOfLostDisarms(before: Setup): void {
    const lost = new MarkSet(unlistedMarks(this.owner.current));
    for (const { name, written } of before.cues.filter((cue) => lost.has(cue)))
      this.log.warn(
        `The disarmed cue ${quote(name || (written?.text ?? ''))} is not in the list any more. If you only changed it, disarm it again.`,
        { level: 'warning', code: 'cue-disarm-lost', subject: 'Cues' },
      );
  }

  /** One file's edit may have been refused only for what another held, such as a cue for the frame rate. */
  private async retryRefused(except: SetupFile): Promise<void> {
    if (except !== 'config' && this.faults.has('edit')) await this.tryToTake('config');
    if (except !== 'cues' && this.faults.has('noCues', 'oldCues')) await this.tryToTake('cues');
  }

  /** Returns why it was refused, or null. */
  private async tryToTake(file: SetupFile): Promise<string | null> {
    const { faults } = this;
    const { cues, tempoFile } = this.owner.current.settings;
    this.isReading = true;
    try {
      if (file === 'config') await this.takeConfig();
      else if (file === 'cues' && cues !== undefined)
        this.apply(await cueListChange(this.stored.reader, cues, this.warn));
      else if (file === 'map' && tempoFile?.path)
        this.apply(await tempoMapChange(this.stored.reader, tempoFile.path, this.warn));
      return null;
    } catch (error) {
      const cause = messageOf(error);
      if (file === 'config') {
        if (error instanceof InputError && error.details?.path !== undefined)
          this.awaited = String(error.details.path);
        this.copy?.keep(this.stored.text);
        return faults.set('edit', withOldSettings(cause));
      }
      if (file === 'map')
        return faults.has('noMap')
          ? faults.set('noMap', withoutMap(cause))
          : faults.set('oldMap', `${cause} The tempo map from before is still running.`);
      return this.owner.current.cues.length > 0
        ? faults.set('oldCues', `${cause} The cues from before are still running.`)
        : faults.set('noCues', withoutCues(cause));
    } finally {
      this.isReading = false;
    }
  }

  private async takeConfig(): Promise<void> {
    const { stored, owner, faults, log } = this;
    this.awaited = undefined;
    const edit = await stored.readEdit(owner.current, this.warn);
    const { cues } = edit.change(owner.current).settings;
    const withList = async (): Promise<void> =>
      this.apply(allOf([edit.change, await cueListChange(this.stored.reader, cues, this.warn)]));
    if (cues !== owner.current.settings.cues) {
      this.awaited = cues;
      await withList();
    } else if (faults.has('oldCues')) {
      // The config and the list may each fit only the other's new version, as after a change of frame rate.
      await withList().catch(() => this.apply(edit.change));
    } else this.apply(edit.change);
    stored.accept(edit);
    this.awaited = undefined;

    const { keys, overridden } = edit;
    for (const key of overridden)
      log.warn(
        `The new "${key}" in ${stored.path} is not in force, since a flag overrides it. Start Tickwire without --${key}.`,
        'harmless',
      );
    // Our own save comes back as an edit too, with no keys.
    const isNews = keys.length > overridden.length || (keys.length === 0 && faults.has('edit'));
    if (isNews && !this.isEnding)
      log.info(`Applied ${overridden.length > 0 ? 'the rest of ' : ''}${stored.path}.`);
    faults.clear('edit');
    this.copy?.remove();
    if (stored.holds(owner.current)) faults.clear('save');
  }

  private noteLostSources(): void {
    const missing = sourcesOf(this.owner.current).map(missingFileOf).find(Boolean);
    if (missing) this.faults.set('source', `A source has lost its file. ${missing.message}`);
    else this.faults.clear('source');
  }
}
