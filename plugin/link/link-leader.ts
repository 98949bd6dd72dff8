import { clamp } from '../arithmetic.ts';
import { barLineAtOrAfter, barLineAtOrBefore } from '../time/meter.ts';
import { isJump, motionOf, positionAt, segmentAt, steadySpeedOf, type Timeline } from '../time/timeline.ts';
import type { Beats, Instant } from '../time/units.ts';
import { LinkBars } from './link-bars.ts';
import { LINK_TEMPO_RANGE, tempoOf, type LinkTimeline } from './link-codec.ts';
import type { LinkPeer } from './link-peer.ts';
import { LinkRivalry } from './link-rivalry.ts';
import { sharedBarLine } from './quantum.ts';

/** BPM. A smaller difference is left alone, because Link apps show every change of tempo. */
const TEMPO_TOLERANCE = 0.004;
const PHASE_TOLERANCE_SECONDS = 0.00004;
const CORRECTION_GAP_SECONDS = 0.1;

/** We may learn of a start this long after it: timecode takes frames to lock, and a network may hold it up. */
const LATE_START_SECONDS = 0.75;

/** A leader that rests this little past a bar line is on it, since timecode can rest only on a whole frame. */
const ON_LINE_SECONDS = 0.05;

/** In a pre-roll, the apps are told to start when bar 1 is this near, so that it is their next bar line. */
const PRE_ROLL_BEATS = 1;

export type LinkNotice =
  | { readonly type: 'out-of-range'; readonly tempo: number }
  /** A person has changed the session: its tempo, or else only its beat. */
  | { readonly type: 'edit'; readonly tempo: number | null }
  | { readonly type: 'rival' };

export interface LinkLeading {
  /** Beats in the bar that is kept in phase. Without it, the song's own bar. */
  readonly quantum?: Beats;
  readonly notice: (notice: LinkNotice) => void;
}

/** Makes a Link session follow a timeline: its tempo, its place in the bar, and its starts and stops. */
export class LinkLeader {
  private readonly bars: LinkBars;
  private rivalry = new LinkRivalry();
  /** The last segment that we led by, and the session's timeline after it. Null while we leave the tempo alone. */
  private led: { readonly segment: Timeline; readonly timeline: LinkTimeline } | null = null;
  private playing = false;
  private session: string | null = null;
  private setAt: Instant = -Infinity;

  constructor(
    private readonly peer: LinkPeer,
    private readonly options: LinkLeading,
  ) {
    this.bars = new LinkBars(options.quantum);
  }

  /** Whether another program keeps setting the session too. */
  hasRival(now: Instant): boolean {
    return this.peer.peers > 0 && this.rivalry.hasRival(now);
  }

  /** Leads the session. Call this or `accompany` when anything may have changed. */
  lead(timeline: Timeline, now: Instant): void {
    const { peer, led } = this;
    peer.assumesTempo = false;
    if (!peer.settled) return;
    const segment = segmentToSend(timeline, now);
    const joined = !led || this.session !== peer.state.session;
    const playing = this.playsAt(segment, now);
    const jumped = joined || isJump(led.segment, segment) || playing !== this.playing;
    if (!joined) this.noticeOthers(led.timeline, now);
    if (jumped || !this.rivalry.yields(now)) {
      const here = positionAt(segment, playing ? Math.max(now, segment.at) : now);
      const line = playing && (joined || !this.playing) ? startLine(here, led?.segment) : null;
      const beat = this.align(here, { playing, jumped, line }, now);
      if (line !== null) peer.startAt(beat + line - here.beats);
      else this.stopIfStopped(playing, now);
    }
    [this.playing, this.session] = [playing, peer.state.session];
    this.led = { segment, timeline: peer.state.timeline };
  }

  /**
   * For a song with no tempo of its own: passes on its starts and stops, and leaves the session's tempo and beat alone.
   * `timeline` is null while the song's place is not known.
   */
  accompany(timeline: Timeline | null, now: Instant): void {
    const { peer } = this;
    peer.assumesTempo = true;
    if (!peer.settled) return;
    if (this.led) this.rivalry = new LinkRivalry();
    this.led = null;
    const segment = timeline && segmentToSend(timeline, now);
    const playing = segment !== null && this.playsAt(segment, now);
    const joined = this.session !== peer.state.session;
    if (playing && (joined || !this.playing)) peer.setPlaying(true, Math.max(now, segment.at));
    else this.stopIfStopped(playing, now);
    peer.inUse = playing;
    [this.playing, this.session] = [playing, peer.state.session];
  }

  private playsAt(segment: Timeline, now: Instant): boolean {
    const { beats } = positionAt(segment, Math.max(now, segment.at));
    // Once started, the apps get more room, so that a correction at the very limit does not stop them.
    return motionOf(segment) === 'forward' && beats > -PRE_ROLL_BEATS * (this.playing ? 2 : 1);
  }

  /** Only our own stop stops the session. Joining one while we rest does not. */
  private stopIfStopped(playing: boolean, now: Instant): void {
    if (this.playing && !playing) this.peer.setPlaying(false, now);
  }

  /** Gives the session the song's tempo and phase. `line` is where the apps are to start. Returns its beat at `here`. */
  private align(
    here: Timeline,
    { playing, jumped, line }: { playing: boolean; jumped: boolean; line: Beats | null },
    now: Instant,
  ): Beats {
    const { peer, bars } = this;
    const heard = here.steadyTempo ?? here.tempo * (motionOf(here) === 'forward' ? steadySpeedOf(here) : 1);
    const tempo = clamp(heard, ...LINK_TEMPO_RANGE);
    if (tempo !== heard && jumped) this.options.notice({ type: 'out-of-range', tempo: heard });
    const beat = peer.beatAt(here.at);
    if (line !== null) bars.start(here, line);
    const { quantum } = bars;
    let move = playing && tempo === heard ? bars.moveFor(here, beat, jumped) : 0;
    // Apps that are at rest may each have another quantum, and all must find a bar line at the start.
    if (line !== null && !peer.state.startStop.playing)
      move = sharedBarLine(beat, quantum) + here.beats - line - beat;
    const off =
      Math.abs(tempo - tempoOf(peer.state.timeline)) > TEMPO_TOLERANCE * Math.max(1, (tempo * tempo) / 4e5) ||
      (Math.abs(move) * 60) / tempo > PHASE_TOLERANCE_SECONDS;
    if (off && (jumped || bars.quantum !== quantum || now - this.setAt >= CORRECTION_GAP_SECONDS)) {
      peer.setTimeline(tempo, beat + move, here.at);
      this.setAt = now;
    }
    return beat + move;
  }

  private noticeOthers(ours: LinkTimeline, now: Instant): void {
    const { state, peers } = this.peer;
    // A peer that waits alone keeps rewriting its timeline, which is not an edit.
    if (state.timeline === ours || peers === 0) return;
    const change = this.rivalry.noteChange(now);
    const tempo = state.timeline.beatLength === ours.beatLength ? null : tempoOf(state.timeline);
    if (change !== 'drag')
      this.options.notice(change === 'edit' ? { type: change, tempo } : { type: change });
  }
}

/** A start that is foreseen is sent now, so that peers have it in time for the downbeat. */
function segmentToSend(timeline: Timeline, now: Instant): Timeline {
  const inForce = segmentAt(timeline, now);
  return inForce.speed === 0 && inForce.next?.speed ? inForce.next : inForce;
}

/**
 * The bar line on which the apps join a song that is first seen playing `here`. It is the one just passed if the song
 * began there and we heard late, and otherwise the next. `before` is the last that was seen of the song.
 */
function startLine({ beats, tempo, meter }: Timeline, before: Timeline | undefined): Beats {
  const earliest = beats - (LATE_START_SECONDS * tempo) / 60;
  const slack = (ON_LINE_SECONDS * tempo) / 60;
  const restedNear = before?.speed === 0 && before.beats >= earliest && before.beats <= beats + slack;
  const passed = barLineAtOrBefore(meter, beats);
  const line =
    passed >= (restedNear ? before.beats - slack : earliest) ? passed : barLineAtOrAfter(meter, beats);
  return Math.max(0, line);
}
