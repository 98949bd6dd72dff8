import type { Command } from 'commander';
import { parseRate, type RateName } from '../../../plugin/time/rate.ts';
import { checkLabel, parseTimecode, type Timecode } from '../../../plugin/time/timecode.ts';
import type { SongSettings } from '../../core/song-settings.ts';
import { tempoValue } from '../../core/spec/option-values.ts';
import { FileReader } from '../file-jobs/file-reader.ts';
import { printWarning } from './print-lines.ts';
import { UsageError, asUsage, flagValue } from './usage.ts';

export interface SongFlags {
  readonly rate?: RateName;
  readonly start?: Timecode;
  readonly tempo?: number;
  readonly tempoMap?: string;
}

export function addTimecodeFlags(command: Command): Command {
  return command
    .option(
      '--rate <rate>',
      'frame rate: 23.976, 24, 25, 29.97, 29.97df, 30 or 30df',
      flagValue('--rate', parseRate),
    )
    .option(
      '--start <timecode>',
      'timecode of song position zero (default: 00:00:00:00)',
      flagValue('--start', parseTimecode),
    );
}

/** The flags that say how seconds, timecode and beats relate. */
export function addSongFlags(command: Command): Command {
  return addTimecodeFlags(command)
    .option('--tempo <bpm>', 'a constant tempo (default: 120)', flagValue('--tempo', tempoValue))
    .option('--tempo-map <file>', 'tempo and meter from a Standard MIDI File');
}

export async function songSettings({ rate, start, tempo, tempoMap }: SongFlags): Promise<SongSettings> {
  if (start && rate) asUsage(() => checkLabel(start, rate));
  if (tempo !== undefined && tempoMap !== undefined)
    throw new UsageError('Give --tempo or --tempo-map, not both.');
  return {
    rate,
    start,
    tempo,
    tempoFile:
      tempoMap === undefined ? undefined : await new FileReader().tempoMap({ path: tempoMap }, printWarning),
  };
}
