import type { SettingTexts } from '../../../plugin/protocol/setup-messages.ts';
import type { Settings } from '../settings.ts';

/** Whose file may be gone: tempo maps by their paths, and sources by their SPECs. Such a map comes back with its `fault`. */
export type AllowedMissing = readonly string[] | 'all';

export interface ConfigSave {
  readonly outputs: readonly string[];
  /** The other keys to set. */
  readonly texts?: SettingTexts;
  readonly fingerprint?: string | null;
}

export interface ConfigReading {
  /** Only what the file sets. */
  readonly settings: Partial<Settings>;
  readonly text?: string;
  /** A digest of its bytes. Null when there is no file. */
  readonly fingerprint: string | null;
  /** Why a save was left undone: what somebody has done to the file. */
  readonly unsaved?: 'edited' | 'emptied';
}

export interface ConfigJob {
  readonly path: string;
  /** What to write. It is not written unless the file is still the one with that `fingerprint`. */
  readonly save?: ConfigSave;
  readonly allowedMissing?: AllowedMissing;
  /** Settings to read in place of the file. */
  readonly edits?: SettingTexts;
}
