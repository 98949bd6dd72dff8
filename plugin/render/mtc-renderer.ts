import { gridCeil, gridFloor, modulo } from '../arithmetic.ts';
import type { MidiBytes } from '../midi/bytes.ts';
import { encodeFullFrame, encodeQuarterFrame, encodeUserBits } from '../midi/mtc.ts';
import { GRID_SLACK } from '../time/grid-slack.ts';
import { framesToSeconds, secondsToFrames } from '../time/rate.ts';
import {
  DEFAULT_FORMAT,
  framesToSong,
  sameFormat,
  songToFrames,
  type TimecodeFormat,
} from '../time/timecode-format.ts';
import { framesPerDay, framesToTimecode } from '../time/timecode.ts';
import { AT_REST, motionOf, secondsAt, timeAtSeconds, type Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { CATCH_UP_SPACING, SHUTTLE_INTERVAL, type Entry, type Renderer } from './renderer.ts';

export interface MtcOptions {
  readonly userBits?: number;
  readonly device?: number;
  /** Off leaves full frames only, for a host that cannot send quarter frames. */
  readonly quarterFrames?: boolean;
}

/** A sequence that should have begun this recently still does, sooner than wait two frames for the next. */
const START_GRACE = 0.004;

/** A correction of more frames than this is a relocation for timecode, even if the beats ran on. */
const RELOCATE_FRAMES = 2;

/** Quarter frames in either direction, full frames on each locate and stop, and only full frames when shuttling. */
export class MtcRenderer implements Renderer {
  readonly namesPosition = true;
  private segment = AT_REST;
  private format = DEFAULT_FORMAT;
  /** The next quarter frame, counted from midnight. */
  private quarter = 0;
  /** A frame on which a sequence begins. Each label derives from its sequence's first frame, so none can tear. */
  private sequenceStart = 0;
  private lastSent: Instant = -Infinity;

  constructor(private readonly options: MtcOptions = {}) {}

  enter(segment: Timeline, format: TimecodeFormat, now: Instant, entry: Entry): MidiBytes[] {
    const before = this.framesAt(now);
    const wasMoving = motionOf(this.segment);
    const relabelled = !sameFormat(format, this.format);
    this.segment = segment;
    this.format = format;

    // Song seconds may wrap at midnight, where the labels run straight on.
    const day = framesPerDay(format.rate);
    const days = Math.round((this.framesAt(now) - before) / day);
    const near = Math.abs(this.framesAt(now) - before - days * day) < RELOCATE_FRAMES;
    const sameRun = entry === 'steer' || (entry === 'jump' && days !== 0 && wasMoving === motionOf(segment));
    if (!sameRun || !near || relabelled) return this.locate(now);
    this.quarter += 4 * days * day;
    return [];
  }

  nextDue(horizon: Instant): Instant {
    const motion = motionOf(this.segment);
    if (motion === 'shuttle') {
      const due = this.lastSent + SHUTTLE_INTERVAL;
      return due < horizon ? due : Infinity;
    }
    if (motion === 'stopped' || this.options.quarterFrames === false) return Infinity;
    const due = timeAtSeconds(this.segment, framesToSong(this.quarter / 4, this.format));
    const spacing = framesToSeconds(0.25, this.format.rate) / Math.abs(this.segment.speed);
    return due < horizon ? Math.max(due, this.lastSent + CATCH_UP_SPACING * spacing) : Infinity;
  }

  render(now: Instant): MidiBytes[] {
    if (motionOf(this.segment) === 'shuttle') return this.locate(now);
    const { rate } = this.format;
    const piece = modulo(this.quarter - 4 * this.sequenceStart, 8);
    const label = framesToTimecode((this.quarter - piece) / 4, rate);
    this.quarter += Math.sign(this.segment.speed);
    this.lastSent = now;
    const messages = [encodeQuarterFrame(label, rate, piece)];
    // Repeated each second, for gear that joins late.
    return piece === 7 && label.frames < 2 ? messages.concat(this.userBits()) : messages;
  }

  private locate(now: Instant): MidiBytes[] {
    const { rate } = this.format;
    const motion = motionOf(this.segment);
    const position = this.framesAt(Math.max(this.segment.at, motion === 'shuttle' ? now : now - START_GRACE));
    const step = rate === '25' ? 1 : 2; // An odd count of frames a second cannot keep to even starts.
    const slack = secondsToFrames(GRID_SLACK, rate);
    let named = motion === 'reverse' ? position : position + slack;
    if (motion === 'forward' && this.options.quarterFrames !== false) {
      // A reader takes the first quarter frame to be at the full frame's time, so name the frame it is on.
      named = this.sequenceStart = step * gridCeil((position - slack) / step);
      this.quarter = 4 * this.sequenceStart;
    } else if (motion === 'reverse') {
      this.sequenceStart = step * gridFloor((position - 1.75) / step);
      this.quarter = 4 * this.sequenceStart + 7;
    }
    this.lastSent = motion === 'shuttle' ? now : -Infinity;
    return [encodeFullFrame(framesToTimecode(named, rate), rate, this.options.device), ...this.userBits()];
  }

  private framesAt(now: Instant): number {
    return songToFrames(secondsAt(this.segment, now), this.format);
  }

  private userBits(): MidiBytes[] {
    const { userBits, device } = this.options;
    return userBits === undefined ? [] : [encodeUserBits({ value: userBits, flags: 0 }, device)];
  }
}
