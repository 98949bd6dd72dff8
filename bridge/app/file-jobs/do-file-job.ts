// Each reader is loaded on demand: its libraries take longer to load than most files take to read.
import { toRefusal } from '../../../plugin/protocol/refusal.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import type { TempoFile } from '../../core/song-settings.ts';
import { PagedTempoMap } from '../../platform/files/paged-tempo-map.ts';
import type { ConfigReading } from '../config/config-job.ts';
import { dataOf, heapBytesOf, type CueData } from './cue-data.ts';
import type { FileJob, FileReply } from './file-job.ts';

/** The bridge takes in a reply of this size in a few milliseconds. */
const REPLY_BYTES = 1 << 18;
const REPLY_WARNINGS = 200;

/** It never throws: a fault is its last reply. */
export async function* doFileJob(job: FileJob, work = resultOf): AsyncGenerator<FileReply> {
  const warnings: string[] = [];
  let refused: FileReply | undefined;
  try {
    yield* await work(job, (text) => warnings.push(text));
  } catch (error) {
    refused = { refusal: toRefusal(error) };
  }
  // A config that is refused changes nothing, so its warnings would be about settings that are not in force.
  if (refused && job.kind === 'config') warnings.length = 0;
  for (let from = 0; from < warnings.length; from += REPLY_WARNINGS)
    yield { warnings: warnings.slice(from, from + REPLY_WARNINGS) };
  if (refused) yield refused;
}

async function resultOf(job: FileJob, warn: (text: string) => void): Promise<Iterable<FileReply>> {
  switch (job.kind) {
    case 'config': {
      const { doConfigJob } = await import('../config/do-config-job.ts');
      return configReplies(doConfigJob(job, warn));
    }
    case 'tempo-map': {
      const { readTempoFile } = await import('../../platform/files/tempo-file.ts');
      return tempoReplies(readTempoFile(job.path, warn, job.bytes));
    }
    case 'cues': {
      const { cuesInFile } = await import('../cue-files/cues-in-file.ts');
      return cueReplies(await cuesInFile(job.path, warn, job.bytes));
    }
  }
}

export function configReplies({
  settings: { tempoFile, ...settings },
  ...reading
}: ConfigReading): FileReply[] {
  return [...(tempoFile ? tempoReplies(tempoFile) : []), { config: { ...reading, settings } }];
}

function tempoReplies({ map, ...tempoFile }: TempoFile): FileReply[] {
  return [...PagedTempoMap.pagesOf(map).map((tempoPage) => ({ tempoPage })), { tempoFile }];
}

function* cueReplies(all: Iterable<Cue>): Generator<FileReply> {
  let cues: CueData[] = [];
  let size = 0;
  for (const cue of all) {
    cues.push(dataOf(cue));
    if ((size += heapBytesOf(cue)) < REPLY_BYTES) continue;
    yield { cues };
    [cues, size] = [[], 0];
  }
  yield { cues };
}
