import { gridFloor } from '../arithmetic.ts';
import { beatsToBarBeat, type BarBeat } from '../time/meter.ts';
import type { TimecodeFormat } from '../time/timecode-format.ts';
import { AT_REST, beatsAt, motionOf, timeAtBeat, type Timeline } from '../time/timeline.ts';
import type { Beats, Instant } from '../time/units.ts';
import { pulseAfter, pulseAtOrAfter } from './pulse-grid.ts';
import { CATCH_UP_SECONDS, renderFrom, type Entry, type Renderer } from './renderer.ts';

export interface Beat extends BarBeat {
  /** Quarter notes from zero. */
  readonly beats: Beats;
  /** When it falls. */
  readonly at: Instant;
}

/** One message on each beat of the meter. */
export class BeatRenderer<Message> implements Renderer<Message> {
  private segment = AT_REST;
  private next: Beats = 0;
  private last: Beats | null = null;

  /** `ahead` is how early its lane runs: a start is that much older when it is heard of, and still counts. */
  constructor(
    private readonly encode: (beat: Beat) => Message,
    private readonly ahead = 0,
  ) {}

  enter(segment: Timeline, _format: TimecodeFormat, now: Instant, entry: Entry): Message[] {
    const { meter } = segment;
    const sameMeter = meter.denominator === this.segment.meter.denominator;
    this.segment = segment;
    if (entry !== 'steer') {
      this.next = pulseAtOrAfter(
        meter,
        beatsAt(segment, renderFrom(segment, now, entry, CATCH_UP_SECONDS + this.ahead)),
        meter.denominator / 4,
      );
      this.last = null;
    } else if (!sameMeter && this.last !== null) {
      this.next = Math.max(meter.barStart, pulseAfter(meter, this.last, meter.denominator / 4));
    }
    return [];
  }

  nextDue(horizon: Instant): Instant {
    const due = motionOf(this.segment) === 'forward' ? timeAtBeat(this.segment, this.next) : Infinity;
    return due < horizon ? due : Infinity;
  }

  render(): Message[] {
    const { meter } = this.segment;
    const beats = (this.last = this.next);
    const { bar, beat } = beatsToBarBeat(meter, beats);
    this.next = pulseAfter(meter, beats, meter.denominator / 4);
    return [this.encode({ bar, beat: gridFloor(beat), beats, at: timeAtBeat(this.segment, beats) })];
  }
}
