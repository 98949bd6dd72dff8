import type { MidiBytes } from '../midi/bytes.ts';
import { renderFrom, type Entry, type Renderer } from '../render/renderer.ts';
import type { TimecodeFormat } from '../time/timecode-format.ts';
import {
  AT_REST,
  beatsAt,
  motionOf,
  secondsAt,
  timeAtBeat,
  timeAtSeconds,
  type Timeline,
} from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { firstAtOrAfter, type CueTrack } from './cue-track.ts';

/** A move of less than this in mid-play is a follower finding its feet. No cue may be lost or repeated for it. */
const STUMBLE_SECONDS = 0.1;

/** Fires each cue as forward play crosses it. A cursor that only a real move resets is what makes that exactly once. */
export class CueRenderer implements Renderer {
  private segment = AT_REST;
  private cursor = 0;

  constructor(private readonly track: CueTrack) {}

  enter(segment: Timeline, _format: TimecodeFormat, now: Instant, entry: Entry): MidiBytes[] {
    const previous = this.segment;
    const inBeats = this.track.unit === 'beats';
    const positionAt = inBeats ? beatsAt : secondsAt;
    const moved =
      Math.abs(positionAt(segment, now) - positionAt(previous, now)) * (inBeats ? 60 / segment.tempo : 1);
    const playsOn =
      motionOf(previous) === 'forward' &&
      segment.speed !== 0 &&
      segment.lap <= previous.lap &&
      moved < STUMBLE_SECONDS;
    const wound = motionOf(previous) === 'reverse' || motionOf(previous) === 'shuttle';
    // An early output has fired cues beyond the place where the song stops, and must not fire them again.
    const inPlace =
      previous !== AT_REST &&
      !wound &&
      Math.abs(positionAt(segment, segment.at) - positionAt(previous, segment.at)) < 1e-6;
    this.segment = segment;
    // After a stall the song is where it should be, but what it crossed meanwhile is past.
    const stalled = entry === 'join' && this.nextDue(Infinity) < now - STUMBLE_SECONDS;
    if (!(playsOn || inPlace) || stalled)
      this.cursor = firstAtOrAfter(
        this.track.positions,
        positionAt(segment, renderFrom(segment, now, entry)),
      );
    return [];
  }

  nextDue(horizon: Instant): Instant {
    const position = this.track.positions[this.cursor];
    if (position === undefined || motionOf(this.segment) !== 'forward') return Infinity;
    const due = (this.track.unit === 'beats' ? timeAtBeat : timeAtSeconds)(this.segment, position);
    return due < horizon ? due : Infinity;
  }

  render(): MidiBytes[] {
    const { starts, bytes } = this.track;
    return [Array.from(bytes.subarray(starts[this.cursor], starts[++this.cursor]))];
  }
}
