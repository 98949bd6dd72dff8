import { closeSync, openSync } from 'node:fs';
import { nativeLibrary } from './native-library.ts';
import type { SystemCalls } from './system-calls.ts';

export const POSIX_CALLS = { dup: ['int32', 'int32'], dup2: ['int32', 'int32', 'int32'] } as const;

const STANDARD_ERROR = 2;
const libc = nativeLibrary(null, POSIX_CALLS);

export const muteStandardError: SystemCalls['muteStandardError'] = () => {
  const descriptor = libc.call('dup', STANDARD_ERROR);
  if (descriptor < 0) throw new Error('Standard error is closed.');
  const nowhere = openSync('/dev/null', 'w');
  libc.call('dup2', nowhere, STANDARD_ERROR);
  closeSync(nowhere);
  return { descriptor, restore: () => libc.call('dup2', descriptor, STANDARD_ERROR) };
};
