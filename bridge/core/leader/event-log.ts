import type { BridgeEvent } from '../../../plugin/protocol/socket-messages.ts';
import type { Log } from '../log.ts';
import type { WallClock } from '../system.ts';

const KEPT_EVENTS = 200;

/** The last things that went wrong or changed hands, and the alarm. */
export class EventLog {
  /** Oldest first. */
  readonly recent: BridgeEvent[] = [];
  alarm: string | null = null;

  constructor(
    private readonly timecode: () => string | null,
    private readonly platform: WallClock,
    private readonly log: Log,
  ) {}

  add(type: BridgeEvent['type'], text: string): void {
    const time = new Date(this.platform.wallClock() * 1000).toISOString();
    if (this.recent.push({ type, time, timecode: this.timecode(), text }) > KEPT_EVENTS) this.recent.shift();
  }

  raiseAlarm(text: string): void {
    const timecode = this.timecode();
    this.alarm = timecode === null ? text : `${timecode} ${text}`;
    this.log.warn(this.alarm);
  }
}
