// ArtTimeCode: "Art-Net" 00, opcode 00 97, version 00 0E, filler, stream, frames, seconds, minutes, hours, rate code.
import { gridFloor } from '../arithmetic.ts';
import type { MidiBytes } from '../midi/bytes.ts';
import { GRID_SLACK } from '../time/grid-slack.ts';
import { RATES } from '../time/rate.ts';
import {
  DEFAULT_FORMAT,
  framesToSong,
  sameFormat,
  songToFrames,
  type TimecodeFormat,
} from '../time/timecode-format.ts';
import { framesToTimecode } from '../time/timecode.ts';
import { AT_REST, motionOf, secondsAt, timeAtSeconds, type Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { SHUTTLE_INTERVAL, type Entry, type Renderer } from './renderer.ts';

export const ARTNET_PORT = 6454;
export const ARTNET_HEADER = [0x41, 0x72, 0x74, 0x2d, 0x4e, 0x65, 0x74, 0x00, 0x00, 0x97, 0x00, 0x0e, 0x00];

/** A correction of more frames than this is not caught up with, one by one. */
const RELOCATE_FRAMES = 2;

/** A packet as each frame begins, and one wherever the song stops or lands. */
export class ArtNetRenderer implements Renderer {
  readonly namesPosition = true;
  private segment = AT_REST;
  private format = DEFAULT_FORMAT;
  /** The frame last sent. */
  private frame = 0;
  private lastSent: Instant = -Infinity;

  constructor(private readonly stream = 0) {}

  enter(segment: Timeline, format: TimecodeFormat, now: Instant, entry: Entry): MidiBytes[] {
    const relabelled = !sameFormat(format, this.format);
    this.segment = segment;
    this.format = format;
    if (entry === 'steer' && !relabelled && Math.abs(this.frameAt(now) - this.frame) <= RELOCATE_FRAMES)
      return [];
    if (segment.speed <= 0 || segment.at <= now) return this.send(this.frameAt(now), now);
    this.frame = this.frameAt(segment.at) - 1; // Foreseen, so its first frame can go out on time.
    return [];
  }

  nextDue(horizon: Instant): Instant {
    const motion = motionOf(this.segment);
    if (motion === 'stopped') return Infinity;
    const edge = timeAtSeconds(
      this.segment,
      framesToSong(this.frame + (motion === 'reverse' ? 0 : 1), this.format),
    );
    const due = motion === 'shuttle' ? this.lastSent + SHUTTLE_INTERVAL : edge;
    return due < horizon ? due : Infinity;
  }

  render(now: Instant): MidiBytes[] {
    return this.send(
      motionOf(this.segment) === 'shuttle' ? this.frameAt(now) : this.frame + Math.sign(this.segment.speed),
      now,
    );
  }

  private frameAt(now: Instant): number {
    const slack = this.segment.speed === 0 ? GRID_SLACK : 0;
    return gridFloor(songToFrames(secondsAt(this.segment, now) + slack, this.format));
  }

  private send(frame: number, now: Instant): MidiBytes[] {
    const { rate } = this.format;
    const { hours, minutes, seconds, frames } = framesToTimecode(frame, rate);
    this.frame = frame;
    this.lastSent = now;
    return [[...ARTNET_HEADER, this.stream, frames, seconds, minutes, hours, RATES[rate].code]];
  }
}
