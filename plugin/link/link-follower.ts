import { roundTo } from '../arithmetic.ts';
import { barLength, barLineAtOrBefore } from '../time/meter.ts';
import { AT_REST, beatsAt, secondsAt, type Timeline } from '../time/timeline.ts';
import type { Beats, Instant } from '../time/units.ts';
import { tempoOf } from './link-codec.ts';
import type { LinkPeer } from './link-peer.ts';
import { commonDivisor, toNearestQuantum } from './quantum.ts';
import type { SongMeters } from './song-meters.ts';

/**
 * A start that we learn of up to this long after its bar line still plays from that line, and not from the next. A
 * session that has played for longer is joined on a bar line that has `barelyPassed`, or else on the next.
 */
const LATE_SECONDS = { start: 0.75, barelyPassed: 0.03 };

/** A larger move of the session's phase is a jump. */
const JUMP_SECONDS = 0.1;
const NEGLIGIBLE_SECONDS = 0.00001;
const NEGLIGIBLE_BEATS = 0.001;

export interface LinkFollowing {
  /** Without it, the song's bar. */
  readonly quantum?: Beats;
  /** A new object only when they change. */
  readonly meters: () => SongMeters;
  /** How much later than the session we run. */
  readonly delay: () => number;
  /** How long before a start the outputs need to hear of it. */
  readonly lookAhead: () => number;
}

/** Makes a song of a Link session, which has bars but no position. Each start is on a bar line, from where the song rests. */
export class LinkFollower {
  /** The last correction, in seconds. */
  correction = 0;
  /** How the song moves. Its `next` is only ever a start that is waited for. */
  private course: Timeline = AT_REST;
  /** `course` with the song's meters, and when those must be looked up again. */
  private metered = { course: AT_REST, timeline: AT_REST, until: -Infinity };
  private meters: SongMeters;
  private restsAt: Beats = 0;
  /** The song's beats less the session's, while it plays. */
  private shift: Beats | null = null;
  private nudged = 0;

  constructor(
    private readonly peer: LinkPeer,
    private readonly options: LinkFollowing,
  ) {
    this.meters = options.meters();
    this.rest(0, 0);
    this.publish(0);
  }

  get timeline(): Timeline {
    return this.metered.timeline;
  }

  /** Call when anything may have changed. */
  update(now: Instant): void {
    if (this.options.meters() !== this.meters) this.useMeters(this.options.meters(), now);
    if (this.peer.settled) this.followSession(now);
    this.publish(now);
  }

  /** Starts the session. With no peers there is no bar line to wait for, so one is put at the start. */
  play(at: Instant, now: Instant): void {
    const { peer, options } = this;
    if (peer.state.startStop.playing) return;
    const from = Math.max(at, now + options.lookAhead() - Math.min(0, options.delay()) + 0.001);
    const quantum = this.quantumAt(this.restsAt);
    if (peer.peers === 0)
      peer.setTimeline(this.tempo, quantum * Math.ceil(peer.beatAt(from) / quantum), from);
    peer.setPlaying(true, from);
  }

  /** Locates to the nearest bar line, since the session decides the place within the bar. */
  locate(beats: Beats, now: Instant): void {
    this.restsAt = this.meters.nearestBarLine(beats);
    if (this.shift === null || this.course.speed === 0) return this.rest(now, 1);
    const beat = this.beatAt(now);
    const step = this.phaseStepAt(this.restsAt);
    this.shift = this.restsAt - step * Math.floor(beat / step);
    this.course = { ...this.runningAt(now, beat + this.shift), epoch: this.course.epoch + 1 };
  }

  nudge(seconds: number): void {
    this.nudged += seconds;
  }

  private followSession(now: Instant): void {
    const { playing } = this.peer.state.startStop;
    if (playing) this.peer.inUse = true;
    if (playing && this.shift === null) this.start(now);
    else if (playing && this.shift !== null) this.steer(this.shift, now);
    else if (this.shift !== null || this.course.tempo !== this.tempo)
      this.rest(now, Number(this.shift !== null));
  }

  /** Another meter moves the song's bar lines, so the song moves to where they meet the session's again. */
  private useMeters(meters: SongMeters, now: Instant): void {
    const { restsAt, course } = this;
    this.meters = meters;
    this.restsAt = meters.nearestBarLine(restsAt);
    const running = course.next ?? course;
    if (this.shift === null || running.at > now) return this.rest(now, Number(this.restsAt !== restsAt));
    const beats = this.beatAt(now) + this.shift;
    const line = barLineAtOrBefore(meters.at(beats), beats);
    const move = toNearestQuantum(this.shift - line, this.phaseStepAt(beats));
    this.shift += move;
    this.course = {
      ...this.runningAt(now, beats + move),
      seconds: secondsAt(running, now) + (move * 60) / this.tempo,
      epoch: running.epoch + Number(Math.abs(move) > NEGLIGIBLE_BEATS),
    };
  }

  private publish(now: Instant): void {
    const { course, metered } = this;
    if (course !== metered.course || now >= metered.until)
      this.metered = { course, ...this.meters.applyTo(course, now) };
  }

  private quantumAt(beats: Beats): Beats {
    return this.options.quantum ?? barLength(this.meters.at(beats));
  }

  /** The least that the song can move in play and stay in phase. It is a bar, unless the quantum does not fit the bar. */
  private phaseStepAt(beats: Beats): Beats {
    return commonDivisor(this.quantumAt(beats), barLength(this.meters.at(beats)));
  }

  private get tempo(): number {
    return tempoOf(this.peer.state.timeline);
  }

  private beatAt(at: Instant): Beats {
    return this.peer.beatAt(at - this.options.delay() + this.nudged);
  }

  private runningAt(at: Instant, beats: Beats): Timeline {
    const { tempo } = this;
    // `steadyTempo` is rounded, because Link's whole microseconds a beat turn 97.5 BPM into 97.49994.
    return {
      ...AT_REST,
      at,
      beats,
      seconds: (beats * 60) / tempo,
      tempo,
      steadyTempo: roundTo(tempo, 2),
      speed: 1,
      epoch: this.course.epoch,
    };
  }

  private rest(now: Instant, jumps: number): void {
    this.shift = null;
    this.course = { ...this.runningAt(now, this.restsAt), speed: 0, epoch: this.course.epoch + jumps };
  }

  private start(now: Instant): void {
    const quantum = this.quantumAt(this.restsAt);
    const lineFrom = (beat: Beats): Beats => quantum * Math.ceil(beat / quantum);
    const first = lineFrom(this.peer.state.startStop.beat / 1e6 - NEGLIGIBLE_BEATS);
    const fresh = first >= this.beatAt(now - LATE_SECONDS.start);
    this.shift = this.restsAt - (fresh ? first : lineFrom(this.beatAt(now - LATE_SECONDS.barelyPassed)));
    this.awaitBar(this.shift, now);
  }

  private awaitBar(shift: Beats, now: Instant): void {
    const at = now + ((this.restsAt - shift - this.beatAt(now)) * 60) / this.tempo;
    const next = { ...this.runningAt(at, this.restsAt), epoch: this.course.epoch + 1 };
    this.course = { ...this.runningAt(now, this.restsAt), speed: 0, next };
  }

  private steer(shift: Beats, now: Instant): void {
    const { tempo, course } = this;
    const waits = course.next !== undefined && course.next.at > now;
    const running = course.next ?? course;
    const gap = beatsAt(running, now) - (this.beatAt(now) + shift);
    const seconds = (gap * 60) / tempo;
    if (Math.abs(seconds) < NEGLIGIBLE_SECONDS && running.tempo === tempo && (waits || running === course))
      return;
    if (waits)
      return Math.abs(seconds) > JUMP_SECONDS && running.tempo === tempo
        ? this.start(now)
        : this.awaitBar(shift, now);
    // Another session, or a peer that has moved the phase, counts its bars from elsewhere.
    const move = toNearestQuantum(gap, this.quantumAt(beatsAt(running, now)));
    this.shift = shift + gap + move;
    const beats = this.beatAt(now) + this.shift;
    this.correction = (move * -60) / tempo;
    const epoch = running.epoch + Number(Math.abs(this.correction) > JUMP_SECONDS);
    this.course = {
      ...this.runningAt(now, beats),
      seconds: secondsAt(running, now) - this.correction,
      epoch,
    };
  }
}
