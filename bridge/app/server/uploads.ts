import { mkdir, rename, writeFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { resolve } from 'node:path';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { fileError } from '../../platform/files/read-file.ts';

const MAX_MEGABYTES = 8;

/** Cue lists and tempo maps. Nothing that a system would run, and no folders. */
const NAME = /^[^\\/:*?"<>|\p{Cc}.][^\\/:*?"<>|\p{Cc}]{0,120}\.(csv|tsv|txt|edl|xlsx|ya?ml|midi?|rmi|smf)$/iu;

/** A browser tells no path of a file that was picked, so it hands over a copy. Returns where that is kept. */
export async function keepUpload(request: IncomingMessage, name: string, folder: string): Promise<string> {
  if (!NAME.test(name))
    throw new InputError(
      `${quote(name)} is not a cue list or a MIDI file. Pick a .csv, .xlsx, .yaml, .txt, .edl or .mid file.`,
    );
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>)
    if ((size += chunk.length) <= MAX_MEGABYTES * 2 ** 20) chunks.push(chunk);
  if (size > MAX_MEGABYTES * 2 ** 20)
    throw new InputError(
      `${quote(name)} is over the limit of ${MAX_MEGABYTES} MB. Check that it is the right file.`,
    );
  const path = resolve(folder, name);
  try {
    await mkdir(folder, { recursive: true });
    await writeFile(`${path}.part`, chunks);
    await rename(`${path}.part`, path);
  } catch (error) {
    throw fileError('write', path, error);
  }
  return path;
}
