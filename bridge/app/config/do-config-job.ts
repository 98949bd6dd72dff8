import { parseEdits, readConfigFile } from './config-file.ts';
import type { ConfigJob, ConfigReading } from './config-job.ts';
import { saveConfig } from './save-config.ts';

export function doConfigJob(
  { path, save, edits, allowedMissing }: ConfigJob,
  warn: (text: string) => void,
): ConfigReading {
  if (save) return saveConfig(path, save);
  if (edits) return { settings: parseEdits(edits, path, warn, allowedMissing), fingerprint: null };
  return readConfigFile(path, warn, allowedMissing);
}
