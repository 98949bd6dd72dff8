import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { fileError } from './read-file.ts';

/** Replaces a file with what `write` puts in a new one, or leaves it as it was: never half of each. */
export function replaceFile(path: string, write: (descriptor: number) => void): void {
  let temporary: string | undefined;
  try {
    const exists = existsSync(path);
    const target = exists ? realpathSync(path) : path; // A link stays a link.
    if (exists && !statSync(target).isFile()) throw new Error('it is not a plain file. Name another');
    temporary = `${target}.${process.pid}.tmp`;
    const descriptor = openSync(temporary, 'w', exists ? statSync(target).mode : undefined);
    try {
      write(descriptor);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, target);
  } catch (error) {
    if (temporary && existsSync(temporary)) rmSync(temporary);
    throw fileError('write', path, error);
  }
}

export function writeAtomically(path: string, content: string | Uint8Array): void {
  replaceFile(path, (descriptor) => writeFileSync(descriptor, content));
}
