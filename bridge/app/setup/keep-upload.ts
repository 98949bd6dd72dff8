import { mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { fileError } from '../../platform/files/read-file.ts';
import { writeAtomically } from '../../platform/files/write-file.ts';
import { cueListChange, tempoMapChange } from './named-files.ts';
import type { SetupFiles } from './setup-files.ts';
import type { SetupOwner } from './setup-owner.ts';

/** Cue lists and tempo maps. Nothing that a system would run, and no folders. */
const NAME = /^[^\\/:*?"<>|\p{Cc}.][^\\/:*?"<>|\p{Cc}]{0,120}\.(csv|tsv|txt|edl|xlsx|ya?ml|midi?|rmi|smf)$/iu;

const TEMPO_MAP = /\.(midi?|rmi|smf)$/i;

/** Where the copy of a picked file is kept: in the `files` folder beside the config file. */
export function uploadPath(name: string, configPath: string): string {
  if (NAME.test(name)) return resolve(dirname(configPath), 'files', name);
  throw new InputError(
    `${quote(name)} is not a cue list or a MIDI file. Pick a .csv, .xlsx, .yaml, .txt, .edl or .mid file.`,
  );
}

/**
 * A browser tells no path of a file that was picked, so it hands over a copy. That is written only if it could be put in
 * force, since it may replace the file that the show runs on. Call it from a turn of the owner's queue.
 */
export async function keepUpload(
  path: string,
  bytes: Buffer,
  owner: Pick<SetupOwner, 'current' | 'check'>,
  files: Pick<SetupFiles, 'apply' | 'stored'>,
): Promise<void> {
  // Its warnings are told when it is put in force.
  const ignore = (): void => undefined;
  const isMap = TEMPO_MAP.test(path);
  const use = await (isMap ? tempoMapChange : cueListChange)(files.stored.reader, path, ignore, bytes);
  owner.check(use);
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw fileError('write', path, error);
  }
  writeAtomically(path, bytes);
  const { cues, tempoFile } = owner.current.settings;
  const inForce = isMap ? tempoFile?.path : cues;
  if (inForce !== undefined && resolve(inForce) === path) files.apply(use);
}
