import { DEFAULT_SCRIPT_PORT } from '../plugin/protocol/script-messages.ts';
import type { RateName } from '../plugin/time/rate.ts';
import type { Timecode } from '../plugin/time/timecode.ts';

/** All that `tickwire run` can be told. */
export interface Settings {
  readonly source: string;
  readonly outputs: readonly string[];
  /** When absent, the source's own holds. */
  readonly rate?: RateName;
  readonly start?: Timecode;
  readonly tempo?: number;
  readonly play: boolean;
  readonly httpPort: number;
  readonly scriptPort: number;
  readonly bind: string;
}

export const DEFAULT_SETTINGS: Settings = {
  source: 'auto',
  outputs: [],
  play: false,
  httpPort: 7780,
  scriptPort: DEFAULT_SCRIPT_PORT,
  bind: '127.0.0.1',
};
