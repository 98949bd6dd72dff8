import { existsSync } from 'node:fs';
import type { InputError } from '../../plugin/input-error.ts';
import { buildSpec } from '../core/spec/spec.ts';
import { fileError } from '../platform/files/read-file.ts';
import { SOURCES } from './connectors.ts';

/** Why a source cannot play the file that it names. Null if the file is there, or if it names none. */
export function missingFileOf(spec: string): InputError | null {
  const plan = buildSpec(spec, SOURCES);
  const path = 'members' in plan ? undefined : plan.reads;
  return path === undefined || existsSync(path) ? null : fileError('read', path, { code: 'ENOENT' });
}

/** For a source that was just typed, so that a slip leaves the old one running. Returns the SPEC. */
export function checkSource(spec: string): string {
  const missing = missingFileOf(spec);
  if (missing) throw missing;
  return spec;
}
