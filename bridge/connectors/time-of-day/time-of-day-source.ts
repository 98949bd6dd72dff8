import { modulo } from '../../../plugin/arithmetic.ts';
import { Slew } from '../../../plugin/estimators/slew.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { foresee } from '../../../plugin/time/foresee.ts';
import { NO_OFFSET, offsetSeconds, type Offset } from '../../../plugin/time/offset.ts';
import { RATES, framesToSeconds } from '../../../plugin/time/rate.ts';
import { sameFormat, type TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import { timecodeToSeconds } from '../../../plugin/time/timecode.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { AT_REST } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { formatOf, type Song } from '../../core/song-settings.ts';
import type { Reading, Source, SourceCommand, SourcePlan } from '../../core/sources/source.ts';
import { OFFSET } from '../../core/spec/option.ts';
import { defineKind } from '../../core/spec/spec.ts';
import type { Clock, WallClock } from '../../core/system.ts';

export interface TimeOfDayNeeds extends Song {
  readonly platform: Clock & WallClock;
}

const DAY_SECONDS = 86_400;

/**
 * A gap to the computer's clock under 2 ms is ignored, since that clock is read to the millisecond. One over a
 * second means that the clock was set, and the song jumps.
 */
const [NEGLIGIBLE_SECONDS, JUMP_SECONDS] = [0.002, 1];
/** A gap between those is closed over 2 s, by a change of speed of at most 1%. */
const [SLEW_SECONDS, MOST_CORRECTION] = [2, 0.01];

/** The computer's clock leads, in local time. */
class TimeOfDay implements Source {
  readonly name = 'time-of-day';
  readonly unit = 'seconds';
  private timeline = AT_REST;
  /** Seconds since the song's day began. */
  private readonly slew = new Slew();
  private format: TimecodeFormat | null = null;
  /**
   * Added to the slew's value to give song seconds. Labels at 23.976, 29.97 and 30df drift from the clock, so they
   * are set to it ("jammed") only at a jump.
   */
  private jam = 0;
  private map: TempoMap | null = null;
  private publishedAt: Instant = -Infinity;

  constructor(
    private readonly offset: Offset,
    private readonly needs: TimeOfDayNeeds,
  ) {
    this.poll(needs.platform.now());
  }

  read(): Reading {
    // A new tempo counts at once, or Link would be given the old one as the user's own.
    if (this.map !== this.needs.tempoMap) this.publish(this.needs.platform.now(), 0);
    return { timeline: this.timeline, lock: 'locked' };
  }

  takes(): [] {
    return [];
  }

  obey({ type }: SourceCommand): undefined {
    throw new InputError(`The time of day leads, and cannot be told to ${type}. Choose another source.`);
  }

  poll(now: Instant): void {
    const { slew, needs } = this;
    const format = formatOf(needs.settings);
    const wall = needs.platform.wallClock() + now - needs.platform.now();
    const start = timecodeToSeconds(format.start, format.rate);
    // As under timecode, a song that starts in the evening runs on through midnight.
    const dayBegins = Math.max(0, start - DAY_SECONDS / 2);
    const local =
      wall -
      dayBegins -
      60 * new Date(wall * 1000).getTimezoneOffset() -
      offsetSeconds(this.offset, format.rate);
    const ours = slew.valueAt(now);
    const gap = modulo(local - ours + DAY_SECONDS / 2, DAY_SECONDS) - DAY_SECONDS / 2;
    if (
      !this.format ||
      !sameFormat(format, this.format) ||
      Math.abs(gap) > JUMP_SECONDS ||
      ours >= DAY_SECONDS
    ) {
      const seconds = Math.max(
        0,
        ours >= DAY_SECONDS && Math.abs(gap) <= JUMP_SECONDS
          ? ours - DAY_SECONDS
          : modulo(local, DAY_SECONDS),
      );
      const { labels, dropFrame } = RATES[format.rate];
      const frames = ((seconds + dayBegins) * labels) / (dropFrame ? 1.001 : 1);
      this.jam = framesToSeconds(frames, format.rate) - seconds - start;
      this.format = format;
      slew.set(now, seconds, 1);
      this.publish(now, 1);
    } else if (Math.abs(gap) > NEGLIGIBLE_SECONDS || now - this.publishedAt > SLEW_SECONDS / 2) {
      if (Math.abs(gap) > NEGLIGIBLE_SECONDS) slew.aim(now, ours + gap, 1, SLEW_SECONDS, MOST_CORRECTION);
      this.publish(now, 0);
    }
  }

  close(): void {
    // There is no port or timer to release.
  }

  private publish(now: Instant, jumps: number): void {
    const { slew, needs } = this;
    const point = needs.tempoMap.atSeconds(slew.valueAt(now) + this.jam);
    const speed = now < slew.until ? slew.speed : 1;
    const moving = {
      ...AT_REST,
      ...point,
      at: now,
      speed,
      steadySpeed: 1,
      epoch: this.timeline.epoch + jumps,
    };
    this.timeline = foresee(
      now < slew.until ? slew.ending(moving) : moving,
      needs.tempoMap,
      now + 2 * SLEW_SECONDS,
    );
    this.map = needs.tempoMap;
    this.publishedAt = now;
  }
}

export const timeOfDaySource = defineKind({
  title: 'The time of day',
  example: 'time-of-day',
  port: null,
  options: { offset: OFFSET },
  build: ({ offset = NO_OFFSET }): SourcePlan<TimeOfDayNeeds> => ({
    open: (_context, needs) => new TimeOfDay(offset, needs),
  }),
});
