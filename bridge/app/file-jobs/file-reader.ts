import { getHeapStatistics } from 'node:v8';
import { InputError } from '../../../plugin/input-error.ts';
import { Fields } from '../../../plugin/protocol/fields.ts';
import { fromRefusal } from '../../../plugin/protocol/refusal.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import type { TempoFile } from '../../core/song-settings.ts';
import { PagedTempoMap, type TempoPage } from '../../platform/files/paged-tempo-map.ts';
import type { ConfigJob, ConfigReading } from '../config/config-job.ts';
import { cueOf, heapBytesOf } from './cue-data.ts';
import type { FileJob, RunFileJob, UserFile } from './file-job.ts';
import { runInProcess } from './run-in-process.ts';

type Warn = (text: string) => void;

/** While a list is replaced, the heap holds the old one, the new one and the bridge itself. */
const LIST_SHARE_OF_HEAP = 1 / 4;

interface FileResult {
  readonly cues: Cue[];
  config?: ConfigReading;
  tempoFile?: TempoFile;
}

/** Reads users' files where running out of time or memory costs only that file. A refusal is an InputError. */
export class FileReader {
  constructor(
    private readonly run: RunFileJob = runInProcess,
    private readonly listBytes = LIST_SHARE_OF_HEAP * getHeapStatistics().heap_size_limit,
  ) {}

  async config(job: ConfigJob, warn: Warn): Promise<ConfigReading> {
    const { config, tempoFile } = await this.resultOf({ kind: 'config', ...job }, warn);
    if (!config) throw new Error(`The reader of ${job.path} gave no settings.`);
    return { ...config, settings: { ...config.settings, tempoFile } };
  }

  async cues(file: UserFile, warn: Warn): Promise<Cue[]> {
    return (await this.resultOf({ kind: 'cues', ...file }, warn)).cues;
  }

  async tempoMap(file: UserFile, warn: Warn): Promise<TempoFile> {
    const { tempoFile } = await this.resultOf({ kind: 'tempo-map', ...file }, warn);
    if (!tempoFile) throw new Error(`The reader of ${file.path} gave no tempo map.`);
    return tempoFile;
  }

  private async resultOf(job: FileJob, warn: Warn): Promise<FileResult> {
    const result: FileResult = { cues: [] };
    const pages: TempoPage[] = [];
    let size = 0;
    for await (const { refusal, warnings = [], cues = [], tempoPage, tempoFile, config } of this.run(job)) {
      if (refusal) throw fromRefusal(new Fields(refusal, 'A refusal'));
      for (const warning of warnings) warn(warning);
      for (const cue of cues) {
        if ((size += heapBytesOf(cue)) > this.listBytes) throw this.noRoom(job.path);
        result.cues.push(cueOf(cue));
      }
      if (tempoPage) pages.push(tempoPage);
      if (tempoFile) result.tempoFile = { ...tempoFile, map: new PagedTempoMap(pages) };
      if (config) result.config = config;
    }
    return result;
  }

  private noRoom(path: string): InputError {
    return new InputError(
      `${path} needs over the limit of ${Math.round(this.listBytes / 2 ** 20)} MB, a quarter of the heap that Node is allowed. Split the list, or raise --max-old-space-size in NODE_OPTIONS.`,
    );
  }
}
