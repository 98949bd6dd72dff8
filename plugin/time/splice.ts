import { Slew } from '../estimators/slew.ts';
import { GRID_SLACK } from './grid-slack.ts';
import {
  AT_REST,
  beatsAt,
  lastSegment,
  mapSegments,
  motionOf,
  secondsAt,
  segmentAt,
  type Timeline,
} from './timeline.ts';
import type { Instant } from './units.ts';

/** Far enough apart that no epoch which one leader had foreseen can be mistaken for the next leader's. */
const EPOCHS_BETWEEN_LEADERS = 16;

/** The gap between two leaders is closed over this long, unless that would bend the speed too much. */
const CLOSING_SECONDS = 1;

/** What carries one leader's timeline on from the last one's. It holds until the leader's next jump. */
interface Seam {
  readonly epoch: number;
  /** The instant of the leader's that is being played. */
  readonly slew?: Slew;
  /** Where the song stays until a start that is foreseen. */
  readonly rest?: Timeline;
}

/**
 * One timeline from a series of leaders. Where the next agrees with the last, outputs see a correction and keep
 * their count; otherwise they see one jump.
 */
export class Splice {
  timeline = AT_REST;
  private leader: unknown = null;
  private given: Timeline | null = null;
  private shift = { epoch: 0, lap: 0 };
  private seam: Seam | null = null;

  /** `reach` is how many seconds apart two leaders may be, and still agree. */
  follow(leader: unknown, timeline: Timeline, now: Instant, reach: number): Timeline {
    if (leader === this.leader && timeline === this.given) return this.timeline;
    const takesOver = leader !== this.leader;
    if (takesOver) this.join(timeline, now, reach);
    this.leader = leader;
    this.given = timeline;
    const { shift } = this;
    return (this.timeline = mapSegments(this.sewn(timeline, now), (segment) => ({
      ...segment,
      epoch: segment.epoch + shift.epoch,
      lap: segment.lap + shift.lap,
      // The last leader has fired the cues that passed while this one was not heard.
      owed: takesOver ? undefined : segment.owed,
    })));
  }

  private sewn(timeline: Timeline, now: Instant): Timeline {
    const { slew, rest, epoch } = this.seam ?? {};
    if (rest && timeline.epoch === epoch && timeline.next)
      return { ...rest, epoch: timeline.epoch, lap: timeline.lap, next: timeline.next };
    if (slew && now < slew.until && lastSegment(timeline).epoch === epoch) return slew.project(timeline);
    this.seam = null;
    return timeline;
  }

  private join(timeline: Timeline, now: Instant, reach: number): void {
    const [old, fresh] = [segmentAt(this.timeline, now), segmentAt(timeline, now)];
    const carryOn = (from: Timeline, to: Timeline, seam: Omit<Seam, 'epoch'>): void => {
      this.shift = { epoch: from.epoch - to.epoch, lap: from.lap - to.lap };
      this.seam = { ...seam, epoch: to.epoch };
    };
    if (this.given && old.speed === 0 && fresh.speed === 0 && !old.next) {
      // A leader that is about to start need not first send gear to where it rested.
      if (fresh.next?.speed) return carryOn(old, fresh, { rest: old });
      const apart = Math.max(Math.abs(old.seconds - fresh.seconds), Math.abs(old.beats - fresh.beats));
      if (apart < GRID_SLACK) return carryOn(old, fresh, {});
    }
    // Near a loop's end, one of the two may have wrapped and the other not yet.
    const [oldSoon, freshSoon] = [segmentAt(this.timeline, now + reach), segmentAt(timeline, now + reach)];
    for (const [from, to] of [
      [old, fresh],
      [old, freshSoon],
      [oldSoon, fresh],
    ] as const) {
      const ahead = leadOver(from, to, now, reach);
      if (ahead === null) continue;
      const slew = new Slew();
      slew.set(now, now - ahead, 1);
      slew.aim(now, now, 1, CLOSING_SECONDS);
      return carryOn(from, to, { slew });
    }
    const epoch = lastSegment(this.timeline).epoch + EPOCHS_BETWEEN_LEADERS - timeline.epoch;
    this.shift = { epoch, lap: 0 };
    this.seam = null;
  }
}

/**
 * How many seconds `to` is ahead of `from`, or null when they disagree. Timecode knows no beats and clock no
 * seconds, so either will do: an output in the other unit then relocates by itself.
 */
export function leadOver(from: Timeline, to: Timeline, now: Instant, reach: number): number | null {
  if (motionOf(from) !== motionOf(to) || to.speed === 0) return null;
  const inBeats = ((beatsAt(to, now) - beatsAt(from, now)) * 60) / (to.tempo * to.speed);
  const inSeconds = (secondsAt(to, now) - secondsAt(from, now)) / to.speed;
  return [inBeats, inSeconds].find((lead) => Math.abs(lead) <= reach) ?? null;
}
