import { Lane } from '../../plugin/render/lane.ts';
import { DEFAULT_FORMAT } from '../../plugin/time/timecode-format.ts';
import { AT_REST } from '../../plugin/time/timeline.ts';

/** Plays one renderer in virtual time from instant 0, and records what it sends. */
export class LanePlayer {
  now = 0;
  sent = [];
  #epoch = 0;

  constructor(renderer, { format, ...options } = {}) {
    this.lane = new Lane(renderer, options);
    this.format = { ...DEFAULT_FORMAT, ...format };
    this.follow(AT_REST).run(0);
    this.sent.length = 0;
  }

  follow(timeline) {
    this.timeline = timeline;
    this.lane.follow({ timeline, format: this.format }, this.now);
    return this;
  }

  /** Give `beats` or `seconds`; the other follows from the tempo. */
  jump({ tempo = 120, seconds, beats = ((seconds ?? 0) * tempo) / 60, ...rest } = {}) {
    const point = { tempo, beats, seconds: seconds ?? (beats * 60) / tempo };
    return this.follow({ ...AT_REST, at: this.now, speed: 1, epoch: ++this.#epoch, ...point, ...rest });
  }

  /** Stops just short of the end, so that a second holds a second's messages. */
  run(seconds) {
    const end = this.now + seconds;
    for (let due = this.lane.nextDue(); due <= Math.max(this.now, end - 1e-7); due = this.lane.nextDue()) {
      this.now = Math.max(this.now, due);
      for (const bytes of this.lane.run(this.now)) this.sent.push({ at: this.now, bytes });
    }
    this.now = end;
    return this;
  }

  /** Time passes with no chance to send. */
  stall(seconds) {
    this.now += seconds;
    return this;
  }

  times(status) {
    return this.sent.filter(({ bytes }) => bytes[0] === status).map(({ at }) => at);
  }
}
