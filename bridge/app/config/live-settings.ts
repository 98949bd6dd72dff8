import { existsSync } from 'node:fs';
import { InputError, messageOf } from '../../../plugin/input-error.ts';
import { checkLabel } from '../../../plugin/time/timecode.ts';
import type { Log } from '../../core/log.ts';
import { checkRouting } from '../../core/routing.ts';
import { explaining } from '../../core/spec/spec.ts';
import { watchForEdits } from '../../platform/files/watch-file.ts';
import { CONNECTORS } from '../connectors.ts';
import { DEFAULT_SETTINGS, type Settings } from '../settings.ts';
import { runConfigJob } from './config-job.ts';

const DEFAULT_CONFIG = 'tickwire.yaml';
const MAX_WAITING_JOBS = 8;

/** On demand: the YAML and schema libraries take as long to load as all the rest. */
const configFile = (): Promise<typeof import('./config-file.ts')> => import('./config-file.ts');

const given = (settings: Partial<Settings>): Partial<Settings> =>
  Object.fromEntries(Object.entries<unknown>(settings).filter(([, value]) => value !== undefined));

/** The flags, over the config file, over the defaults. */
export class LiveSettings {
  readonly path: string;
  /** Why the file's latest edit is not in force. */
  fault: string | null = null;
  private turn: Promise<void> = Promise.resolve();
  private waiting = 0;
  private fromFile: Partial<Settings> = {};

  constructor(
    private flags: Partial<Settings>,
    private readonly named?: string,
  ) {
    this.path = named ?? DEFAULT_CONFIG;
  }

  get hasFile(): boolean {
    return this.named !== undefined || existsSync(this.path);
  }

  async load(warn: (text: string) => void): Promise<Settings> {
    return this.adopt(this.hasFile ? (await configFile()).readConfig(this.path, warn) : {});
  }

  /** Returns its undoing. */
  watch(apply: (settings: Settings) => void, log: Log): () => void {
    const reload = async (): Promise<void> => {
      if (!this.hasFile && Object.keys(this.fromFile).length === 0) return;
      const fromFile = await runConfigJob({ path: this.path }, (text) => log.warn(text));
      if (Object.keys(given(fromFile)).length === 0)
        throw new InputError(`${this.path} sets nothing. To run with no outputs, write "out: []".`);
      apply(this.adopt(fromFile));
      this.fault = null;
      log.info(`Applied ${this.path}.`);
    };
    return watchForEdits(this.path, () => {
      this.inTurn(reload).catch((error: unknown) =>
        log.warn((this.fault = `${messageOf(error)} The settings from before are still running.`)),
      );
    });
  }

  async save(outputs: readonly string[]): Promise<void> {
    if (this.flags.outputs && this.fromFile.outputs?.length) {
      throw new InputError(
        `--out is overriding the outputs in ${this.path}, and saving would lose those. Run without --out to save.`,
      );
    }
    await this.inTurn(async () => {
      const loaded = existsSync(this.path) ? (this.fromFile.outputs ?? []) : undefined;
      const saved = await runConfigJob({ path: this.path, save: { outputs, loaded } }, () => undefined);
      this.fromFile = { ...this.fromFile, outputs: saved.outputs };
    });
    this.flags = { ...this.flags, outputs: undefined }; // The file holds them now.
  }

  /** One job at a time, so that an older reading cannot land after a newer. */
  private inTurn(job: () => Promise<void>): Promise<void> {
    if (this.waiting >= MAX_WAITING_JOBS)
      return Promise.reject(new InputError(`${this.path} is still being saved. Try again in a moment.`));
    this.waiting++;
    const done = this.turn.then(job).finally(() => this.waiting--);
    this.turn = done.catch(() => undefined);
    return done;
  }

  private adopt(fromFile: Partial<Settings>): Settings {
    const { flags } = this;
    // Either way of giving the tempo overrides both.
    const overridden =
      flags.tempo === undefined && !flags.tempoFile ? {} : { tempo: flags.tempo, tempoFile: flags.tempoFile };
    const settings = { ...DEFAULT_SETTINGS, ...given(fromFile), ...given(flags), ...overridden };
    explaining(this.path, () => {
      checkRouting(settings, CONNECTORS);
      if (settings.start && settings.rate) checkLabel(settings.start, settings.rate);
    });
    this.fromFile = given(fromFile);
    return settings;
  }
}
