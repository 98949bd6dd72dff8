import { InputError } from '../plugin/input-error.ts';
import type { Command, LeaderCommand } from '../plugin/protocol/command.ts';
import { parsePosition } from '../plugin/time/position.ts';
import { TapTempo } from '../plugin/time/tap-tempo.ts';
import { TempoMap } from '../plugin/time/tempo-map.ts';
import { positionAt } from '../plugin/time/timeline.ts';
import type { Instant } from '../plugin/time/units.ts';
import type { Hub } from './hub.ts';
import type { Services } from './services.ts';

/** The one place where a command, whoever sent it, becomes what the leader is asked. */
export class Dispatcher {
  private readonly taps = new TapTempo();

  constructor(
    private readonly hub: Hub,
    private readonly services: Services,
  ) {}

  /** Throws an InputError that says why, when the command is refused. */
  dispatch(command: Command, now: Instant): void {
    for (const step of this.translate(command, now)) this.hub.source.obey(step, now);
    this.hub.refresh(now);
  }

  /** For senders that cannot be answered. */
  dispatchOrWarn(command: Command, now: Instant, what: string): void {
    try {
      this.dispatch(command, now);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.services.log.warn(`${what}: ${error.message}`);
    }
  }

  private translate(command: Command, now: Instant): LeaderCommand[] {
    const { timeline, format } = this.hub.transport;
    const here = positionAt(timeline, now);
    switch (command.type) {
      case 'toggle':
        return [{ type: here.speed !== 0 || here.next ? 'stop' : 'play' }];
      case 'pause':
        return [{ type: 'stop' }, { type: 'locate', position: { seconds: here.seconds } }];
      case 'record':
        return [{ type: 'record', on: command.on ?? !here.recording }];
      case 'tap': {
        const bpm = this.taps.tap(now);
        return bpm === null ? [] : [{ type: 'tempo', bpm }];
      }
      case 'locate': {
        const { position } = command;
        const { tempoMap } = this.services;
        // With no map of our own, bars are counted in the leader's present meter.
        const map = tempoMap.points.length > 1 ? tempoMap : new TempoMap([here]);
        return [
          {
            type: 'locate',
            position: typeof position === 'string' ? parsePosition(position, format, map) : position,
          },
        ];
      }
      default:
        return [command];
    }
  }
}
