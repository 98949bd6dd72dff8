import { existsSync } from 'node:fs';
import type { SettingTexts } from '../../../plugin/protocol/setup-messages.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { explaining } from '../../core/spec/spec.ts';
import type { AllowedMissing, ConfigReading } from '../config/config-job.ts';
import { changedTexts, settingOf } from '../config/setting-texts.ts';
import { FileReader } from '../file-jobs/file-reader.ts';
import { differ, givenSettings, withDefaults, type Settings } from '../settings.ts';
import { allOf, changeSettings } from './changes.ts';
import { checkSettings } from './check-setup.ts';
import { mergeOutputs, noteStored } from './merge-outputs.ts';
import { settingsOf, sourcesOf, type Change, type Setup } from './setup.ts';

export const DEFAULT_CONFIG = 'tickwire.yaml';

type Warn = (text: string) => void;

const NO_FILE: ConfigReading = { settings: {}, fingerprint: null };

/** Either way of giving the tempo overrides both. */
const withBothTempos = (settings: Partial<Settings>): Partial<Settings> =>
  settings.tempo === undefined && !settings.tempoFile
    ? settings
    : { tempo: undefined, tempoFile: undefined, ...settings };

/** The settings that these keys of the config file give. One that is not set gets its default. */
function settingsAt(keys: readonly string[], from: Partial<Settings>): Partial<Settings> {
  const all = withDefaults(from);
  return withBothTempos(Object.fromEntries(keys.map(settingOf).map((name) => [name, all[name]])));
}

/** What somebody did to the config file since it was last in force. */
export interface FileEdit {
  readonly reading: ConfigReading;
  readonly change: Change;
  /** The keys that were edited, and those of them that a flag overrides. */
  readonly keys: readonly string[];
  readonly overridden: readonly string[];
}

/** The config file as it was last read or written, and the flags that override it. It turns both into changes. */
export class StoredSettings {
  readonly path: string;
  /** Reads the config file, and the files that it names. */
  readonly reader: FileReader;
  private known = NO_FILE;
  /** A flag overrides the file until its setting is saved, or is changed on the dashboard. */
  private flags: Partial<Settings>;
  private readonly launchFlags: Partial<Settings>;
  private readonly required: boolean;

  /** A file that is named must be there, unless `required` is false. */
  constructor(
    flags: Partial<Settings>,
    named?: string,
    { required = named !== undefined, reader = new FileReader() } = {},
  ) {
    this.flags = this.launchFlags = withBothTempos(givenSettings(flags));
    this.path = named ?? DEFAULT_CONFIG;
    this.required = required;
    this.reader = reader;
  }

  get hasFile(): boolean {
    return this.required || existsSync(this.path);
  }

  /** The file as it was when it was last in force. */
  get text(): string {
    return this.known.text ?? '';
  }

  /** The settings to start with. They may be read `from` a copy of the file. */
  async load(warn: Warn, allowedMissing: AllowedMissing = [], from = this.path): Promise<Settings> {
    this.known =
      this.hasFile || from !== this.path
        ? await this.reader.config({ path: from, allowedMissing }, warn)
        : NO_FILE;
    return this.atLaunch(this.known);
  }

  async readEdit(setup: Setup, warn: Warn): Promise<FileEdit> {
    const before = this.overFlags(this.known);
    // A file that was named already may be gone, or one lost file would bar every other edit.
    const allowedMissing = [
      before.source,
      ...before.backups,
      ...sourcesOf(setup),
      before.tempoFile?.path ?? '',
    ];
    const isAbsent = !existsSync(this.path) && this.known.fingerprint === null;
    const reading = isAbsent ? NO_FILE : await this.reader.config({ path: this.path, allowedMissing }, warn);
    if (setsNothing(reading) && !setsNothing(this.known))
      throw new InputError(`${this.path} sets nothing. To run with no outputs, write "out: []".`);
    this.atLaunch(reading);

    const after = this.overFlags(reading);
    const keys = [
      ...Object.keys(changedTexts(before, after)),
      ...(differ(before, after, 'outputs') ? ['out'] : []),
    ];
    const overridden = keys.filter((key) => (key === 'out' ? 'outputs' : settingOf(key)) in this.flags);
    const applied = keys.filter((key) => !overridden.includes(key));
    const change = allOf([
      changeSettings(
        settingsAt(
          applied.filter((key) => key !== 'out'),
          after,
        ),
      ),
      ...(applied.includes('out') ? [mergeOutputs(before.outputs, after.outputs)] : []),
    ]);
    return { reading, change, keys, overridden };
  }

  /** Call once an edit is in force. */
  accept({ reading }: FileEdit): void {
    this.known = reading;
  }

  /** Settings from the dashboard, read as if they were in the file. */
  async parse(texts: SettingTexts, setup: Setup, warn: Warn): Promise<Partial<Settings>> {
    const { settings } = await this.reader.config(
      { path: this.path, edits: texts, allowedMissing: sourcesOf(setup) },
      warn,
    );
    return settingsAt(Object.keys(texts), settings);
  }

  releaseFlags(names: readonly string[]): void {
    this.flags = Object.fromEntries(Object.entries(this.flags).filter(([name]) => !names.includes(name)));
  }

  /** Whether the file holds the set-up already. */
  holds(setup: Setup): boolean {
    const { outputs = [] } = this.known.settings;
    const own = setup.outputs.filter(({ demo }) => !demo);
    return (
      Object.keys(this.unsavedTexts(setup, this.known)).length === 0 &&
      own.length === outputs.length &&
      own.every(({ spec, stored }) => spec === stored)
    );
  }

  /** Gives what the set-up must note of the save. Null, with nothing written, if the file has an edit that is not in force. */
  async write(setup: Setup, known = existsSync(this.path) ? this.known : NO_FILE): Promise<Change | null> {
    if (this.flags.outputs && this.known.settings.outputs?.length)
      throw new InputError(
        `--out is overriding the outputs in ${this.path}, and saving would lose those. Run without --out to save.`,
      );
    const texts = this.unsavedTexts(setup, known);
    const save = { outputs: settingsOf(setup).outputs, texts, fingerprint: known.fingerprint };
    const reading = await this.reader.config({ path: this.path, save }, () => undefined);
    if (reading.unsaved === 'edited') return null;
    // A file that has been emptied has nothing to lose, and gets the whole set-up.
    if (reading.unsaved === 'emptied') return this.write(setup, reading);
    this.known = reading;
    const unsaved = Object.keys(changedTexts(withDefaults(reading.settings), settingsOf(setup))).map(
      settingOf,
    );
    this.releaseFlags(Object.keys(this.flags).filter((name) => !unsaved.some((kept) => kept === name)));
    return noteStored(reading.settings.outputs ?? []);
  }

  /** A port of 0 means any, which is for one launch. */
  private unsavedTexts(setup: Setup, known: ConfigReading): SettingTexts {
    const changed = Object.entries(changedTexts(withDefaults(known.settings), settingsOf(setup)));
    return Object.fromEntries(changed.filter(([key, text]) => !(key.endsWith('-port') && text === '0')));
  }

  /** A key that leaves the file goes back to its flag, as when an editor saves the text that it had before our Save. */
  private overFlags({ settings }: ConfigReading): Settings {
    return withDefaults({ ...this.launchFlags, ...withBothTempos(givenSettings(settings)) });
  }

  /** Throws if Tickwire would not start from that file, with the same flags. */
  private atLaunch({ settings }: ConfigReading): Settings {
    const all = withDefaults({ ...givenSettings(settings), ...this.flags });
    explaining(this.path, () => checkSettings(all));
    return all;
  }
}

const setsNothing = ({ settings }: ConfigReading): boolean =>
  Object.keys(givenSettings(settings)).length === 0;
