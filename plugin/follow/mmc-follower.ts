import type { MidiBytes } from '../midi/bytes.ts';
import { InternalTransport } from '../time/internal-transport.ts';
import type { RateName } from '../time/rate.ts';
import { positionAt, type Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import type { FollowOptions, Known, Lock } from './follower.ts';
import { MmcReader } from './mmc-commands.ts';

/** What a machine that obeys MMC would do: it runs on its own clock between commands. */
export class MmcFollower {
  lock: Lock = 'none';
  private readonly transport: InternalTransport;
  private readonly reader: MmcReader;

  constructor(options: FollowOptions = {}) {
    this.transport = new InternalTransport(options.map);
    this.reader = new MmcReader(options);
  }

  get timeline(): Timeline {
    return this.transport.timeline;
  }

  get rate(): RateName | null {
    return this.reader.rate;
  }

  get known(): Known {
    return { position: this.lock !== 'none', tempo: true, rate: this.rate !== null };
  }

  take(message: MidiBytes, at: Instant): void {
    for (const action of this.reader.read(message, positionAt(this.timeline, at))) {
      this.transport.obey(action, at);
      this.lock = 'locked';
    }
  }

  poll(now: Instant): void {
    this.transport.poll(now);
  }
}
