import type { MidiBytes } from '../midi/bytes.ts';
import { renderFrom, type Entry, type Renderer } from '../render/renderer.ts';
import { GRID_SLACK } from '../time/grid-slack.ts';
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
import { firstAfter, firstAtOrAfter, type CueTrack } from './cue-track.ts';

/** A smaller move during play is the follower correcting itself, and must neither skip nor repeat a cue. */
const STUMBLE_SECONDS = 0.1;

/** How far we may play past a leader's stop before we learn of it. */
const OVERRUN_SECONDS = 0.15;

/** A DAW that pauses may first report its start position, and reports where it really rests within this time. */
const SETTLING_SECONDS = 0.5;

/** Timecode may resume some frames after where it stood. Within this distance, it is the same run going on. */
const RESUME_SECONDS = 0.2;

/** A jump in timecode is confirmed only after up to six frames. The cues since then still fire. */
const CATCH_UP_SECONDS = 0.3;

/** No follower takes longer to be sure of a start, or waits longer for the end of a stall. */
const LONGEST_OWED_SECONDS = 7;

const SAME_PLACE = 1e-6;

export interface CueOptions {
  /** Whether cues that a stall passed over still fire. */
  readonly firesLate?: boolean;
  readonly warn?: (text: string) => void;
}

/**
 * Fires each cue as forward play crosses it. Each fires exactly once, because `cursor`, the index of the next cue,
 * is reset only when the song really moves.
 */
export class CueRenderer implements Renderer {
  private segment = AT_REST;
  private cursor = 0;
  private ranFrom = 0;
  /** Whether the song was located to where it rests, and did not play there. No cue just before there has fired. */
  private unplayed = false;
  /** How far we had played, and fired, when we learned of the last stop. */
  private overrun: { readonly position: number; readonly cursor: number; readonly at: Instant } | null = null;

  /** Where play last ended, and how far it had fired. Timecode that plays on from there first rests at a few frames. */
  private halt: { readonly position: number; readonly cursor: number } | null = null;

  constructor(
    private track: CueTrack,
    private readonly options: CueOptions = {},
  ) {}

  /** Replaces the cues with others in the same unit, without repeating or skipping one at the present position. */
  setTrack(track: CueTrack, now: Instant): void {
    const { positions } = this.track;
    const resumeAt = Math.min(this.positionOn(this.segment, now), positions[this.cursor] ?? Infinity);
    this.cursor = Math.max(
      firstAtOrAfter(track.positions, resumeAt),
      firstAfter(track.positions, positions[this.cursor - 1] ?? -Infinity),
    );
    this.track = track;
    this.overrun = this.halt = null;
  }

  enter(segment: Timeline, _format: TimecodeFormat, now: Instant, entry: Entry): MidiBytes[] {
    const previous = this.segment;
    const was = motionOf(previous);
    const begins = this.positionOn(segment, renderFrom(segment, now, entry, CATCH_UP_SECONDS));
    const owed = entry === 'jump' && segment.speed > 0 ? segment.owed : undefined;
    const owedFor = owed ? this.secondsIn(begins - owed[this.track.unit]) + GRID_SLACK : 0;
    const here = begins - (owedFor > 0 && owedFor < LONGEST_OWED_SECONDS ? owedFor / this.secondsIn(1) : 0);
    const slack = segment.speed === 0 ? GRID_SLACK / this.secondsIn(1) : 0;
    const fresh = firstAtOrAfter(this.track.positions, here - slack);
    const moved = (at: Instant): number =>
      Math.abs(this.secondsIn(this.positionOn(segment, at) - this.positionOn(previous, at)));
    const playsOn =
      was === 'forward' && segment.speed !== 0 && segment.lap <= previous.lap && moved(now) < STUMBLE_SECONDS;
    // An early output has fired cues beyond the place where the song stops, and must not fire them again.
    const inPlace =
      previous !== AT_REST && (was === 'forward' || was === 'stopped') && moved(segment.at) < SAME_PLACE;
    const resumes =
      previous !== AT_REST &&
      was === 'stopped' &&
      segment.speed > 0 &&
      Math.abs(this.secondsIn(here - this.positionOn(previous, now))) < RESUME_SECONDS;
    const { halt } = this;
    const fromHalt = halt ? this.secondsIn(here - halt.position) : NaN;
    this.segment = segment;

    if (owed && halt && (owed.resumed || Math.abs(fromHalt) < STUMBLE_SECONDS)) {
      this.cursor = halt.cursor;
    } else if (owed && previous.overran && fromHalt > 0) {
      this.cursor = Math.max(fresh, this.cursor);
    } else if (playsOn || inPlace || (owed?.resumed && was === 'forward')) {
      if (entry === 'join') this.passOverStalled(fresh, now);
    } else if (segment.speed === 0 && segment.overran) {
      this.cursor = Math.max(fresh, this.cursor);
    } else if (segment.speed === 0) {
      if (was === 'forward')
        this.overrun = { position: this.positionOn(previous, now), cursor: this.cursor, at: now };
      this.cursor = Math.max(fresh, this.firedInOverrun(here, now));
    } else if (!resumes || (this.unplayed && fresh < this.cursor)) {
      this.cursor = fresh;
    }
    this.unplayed =
      segment.speed === 0 && was === 'stopped' && !inPlace
        ? this.cursor === fresh
        : this.unplayed && inPlace && segment.speed === 0;
    if (segment.speed !== 0 || fromHalt < -STUMBLE_SECONDS) this.halt = null;
    if (was === 'forward' && segment.speed === 0) this.halt = { position: here, cursor: this.cursor };
    if (segment.speed !== 0 && !playsOn) this.ranFrom = here;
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

  private positionOn(segment: Timeline, at: Instant): number {
    return (this.track.unit === 'beats' ? beatsAt : secondsAt)(segment, at);
  }

  private secondsIn(distance: number): number {
    return this.track.unit === 'beats' ? (distance * 60) / this.segment.tempo : distance;
  }

  /** After a stall, skips the cues that the song crossed meanwhile and warns of it, unless `firesLate` is set. */
  private passOverStalled(fresh: number, now: Instant): void {
    if (this.options.firesLate || this.nextDue(Infinity) >= now - STUMBLE_SECONDS) return;
    this.cursor = fresh;
    this.options.warn?.('The machine stalled, and the MIDI or OSC of the cues in that time was not sent.');
  }

  /**
   * The cursor past the cues that fired as we overran a stop, so that they do not fire twice. It is 0 if the DAW
   * went back to where it started: that begins a new run, however short this one was.
   */
  private firedInOverrun(restsAt: number, now: Instant): number {
    const { overrun } = this;
    const settles =
      overrun &&
      now - overrun.at < SETTLING_SECONDS &&
      this.secondsIn(overrun.position - restsAt) < OVERRUN_SECONDS &&
      this.secondsIn(restsAt - this.ranFrom) > STUMBLE_SECONDS;
    return settles ? overrun.cursor : 0;
  }
}
