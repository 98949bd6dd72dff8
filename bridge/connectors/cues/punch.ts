import { positionAt, secondsAt, type Timeline } from '../../../plugin/time/timeline.ts';
import type { Dispatcher } from '../../core/dispatcher.ts';
import type { Hub } from '../../core/hub.ts';
import type { Log } from '../../core/log.ts';
import type { OutputRack } from '../../core/outputs/output-rack.ts';
import type { Clock } from '../../core/system.ts';
import { CUE_REFUSED } from './cue-problems.ts';

const WATCH_SECONDS = 0.02;

/** A move of this size is a jump. A follower's corrections are smaller, even after an audio drop-out. */
const MOVED_SECONDS = 0.5;

export interface PunchNeeds {
  readonly hub: Pick<Hub, 'transport'>;
  readonly dispatcher: Pick<Dispatcher, 'attempt'>;
  readonly outputs: Pick<OutputRack, 'punch'>;
  readonly platform: Clock;
  readonly log: Log;
}

/** Puts the DAWs into record, and takes them out again if the song stops or moves before it reaches a punch-out. */
export class Punch {
  private cancelWatch: () => void = () => undefined;

  constructor(private readonly needs: PunchNeeds) {}

  /** `origin` names who asked, for a refusal. */
  set(on: boolean, origin?: string): void {
    const { dispatcher, outputs, platform, log, hub } = this.needs;
    // Under timecode, the leader cannot record, and it is the chasing DAW that is meant.
    const taken = outputs.punch(on);
    dispatcher.attempt({ type: 'record', on }, platform.now(), (reason) => {
      if (!taken && origin) log.warn(`${origin}: ${reason}`, CUE_REFUSED);
    });
    this.close();
    if (on) this.watch(positionAt(hub.transport.timeline, platform.now()));
  }

  close(): void {
    this.cancelWatch();
  }

  private watch(before: Timeline): void {
    const { platform, hub } = this.needs;
    this.cancelWatch = platform.after(WATCH_SECONDS, () => {
      const here = positionAt(hub.transport.timeline, platform.now());
      const left =
        here.speed <= 0 ||
        here.lap > before.lap ||
        Math.abs(here.seconds - secondsAt(before, here.at)) > MOVED_SECONDS;
      // A real-time message may punch in while the song rests, and that starts it.
      if (left && before.speed > 0) this.set(false);
      else this.watch(here);
    });
  }
}
