import type { SetupStatus } from '../../../plugin/protocol/setup-messages.ts';
import { WARNING } from '../../core/log.ts';

const KEPT = 20;

/** The log's latest warnings, for the dashboard. */
export class RecentWarnings {
  all: SetupStatus['warnings'] = [];

  note(line: string): void {
    if (line.startsWith(WARNING))
      this.all = [
        ...this.all.slice(1 - KEPT),
        { time: new Date().toISOString(), text: line.slice(WARNING.length, 400) },
      ];
  }
}
