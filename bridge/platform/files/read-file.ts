import { readFileSync, statSync } from 'node:fs';
import { InputError, messageOf } from '../../../plugin/input-error.ts';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  ENOTDIR: 'part of its path is not a folder. Check the path',
  EACCES: 'permission is denied. Check who owns it',
  EPERM: 'permission is denied. Check that no other program has it open',
  EROFS: 'the disk is read-only. Choose another place',
  EEXIST: 'it exists already. Choose another name, or add --force to replace it',
  ENOSPC: 'the disk is full. Free some space, or choose another disk',
  EFBIG: 'the file would be too large for this disk. Choose another disk',
  EDQUOT: 'the disk quota is used up. Free some space, or choose another disk',
};

/** The system refused a file. That is a failure, not wrong usage, wherever the file was named. */
export class FileError extends InputError {}

export function fileError(doing: 'read' | 'write', path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new FileError(`Cannot ${doing} ${path}: ${cause}.`);
}

/** Looks at the size first, so that the wrong file is refused at once. */
export function readBytes(path: string, maxMegabytes: number): Buffer {
  try {
    const stats = statSync(path);
    if (stats.isCharacterDevice()) throw new InputError(`${path} is a device. Name a file.`);
    if (stats.size > maxMegabytes * 2 ** 20) {
      throw new InputError(
        `${path} is over the limit of ${maxMegabytes} MB for this kind of file. Check that it is the right one.`,
      );
    }
    return readFileSync(path);
  } catch (error) {
    throw fileError('read', path, error);
  }
}
