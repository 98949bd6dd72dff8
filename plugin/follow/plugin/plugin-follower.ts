import type { PluginBlock, PluginIdentity } from '../../protocol/plugin-packet.ts';
import { carryProjectRate, type CarriedRate } from '../../time/project-rate.ts';
import type { TimecodeFormat } from '../../time/timecode-format.ts';
import { framesToFineTimecode } from '../../time/timecode.ts';
import {
  AT_REST,
  chainOf,
  isJump,
  isUnderWay,
  positionAt,
  stoppedAt,
  type OwedCues,
  type Timeline,
} from '../../time/timeline.ts';
import type { Instant } from '../../time/units.ts';
import type { Follower, InputQuality, Lock } from '../follower.ts';
import type { MeterMemory } from '../meter-memory.ts';
import { Slew, beganLate } from '../../estimators/slew.ts';
import { Motion } from '../motion/motion.ts';
import { BlockClaims } from '../decoders/block-claims.ts';
import { BlockReader } from './block-reader.ts';
import { PeriodGauge } from '../../estimators/period-gauge.ts';
import { Playhead, type Move } from './playhead.ts';
import { SampleClock } from '../../estimators/sample-clock.ts';

/** How long to play on with no blocks. Longer rides out a longer drop-out, but gear plays on as long after a crash. */
export const PLUGIN_FREEWHEEL_SECONDS = 1;
/** With no block for this many seconds or periods, whichever is longer, the follower is freewheeling. */
const SILENT = { seconds: 0.12, periods: 3 };

/** A host that has not shown that it refreshes its position for each block may leave it standing for this long. */
const LONGEST_STALE_SECONDS = 0.6;

/** A smaller correction is not worth waking every output for. */
const NEGLIGIBLE_SECONDS = 0.00002;
const REFRESH_SECONDS = 0.5;

const SLEW_SECONDS = 0.25;

/**
 * An error above `seconds` for `periods` packets in a row, as after a long drop-out, is a jump and is not glided
 * over.
 */
const RELOCATE = { seconds: 0.1, periods: 4 };

/** At a jump, a correction below this may also shift the song that is still being heard, since nobody would notice. */
const AUDIBLE_STEP_SECONDS = 0.001;

/** Without a limit, a tempo ramp behind a long latency could make a timeline larger than a client accepts. */
const MAX_SEGMENTS = 32;

/** Turns one plug-in's blocks into a timeline. A block is told before it is heard, so each change is foreseen. */
export class PluginFollower implements Follower {
  timeline = AT_REST;
  /** In place of PLUGIN_FREEWHEEL_SECONDS. */
  freewheel: number | undefined;
  format: Partial<TimecodeFormat> = {};
  /** Null from a host that does not tell its frame rate. */
  projectRate: CarriedRate | null = null;
  /** Seconds from a call until the plug-in's output is heard: what the host says, or else one period. */
  hostLatency = 0;
  /** Seconds by which the plug-in holds the audio back, on top of that. Null for one that cannot. */
  audioDelay: number | null = null;
  /** Whether the host renders this plug-in ahead of the sound card. */
  runsAhead = false;
  readonly motion: Motion = new Motion({
    ahead: ({ position, at }) =>
      position - positionAt(this.lostCourse, at + this.hostLatency + (this.audioDelay ?? 0)).seconds,
    usualGap: () => Math.max(SILENT.seconds, SILENT.periods * this.periods.period),
    freewheel: () => this.freewheel ?? PLUGIN_FREEWHEEL_SECONDS,
    standstill: () => (this.claims.refreshesEach ? 0 : LONGEST_STALE_SECONDS),
    comesAtRest: true,
    patient: true,
  });
  readonly meters: MeterMemory;
  private readonly reader: BlockReader;
  private readonly claims = new BlockClaims();
  private readonly clock = new SampleClock();
  private readonly periods = new PeriodGauge();
  private readonly playhead = new Playhead();
  /** Maps each instant to the second of the plug-in's audio that is being heard then. */
  private readonly heard = new Slew();
  /** The song's segments, beginning with the one being heard. Their instants are seconds of audio. */
  private segments: Timeline[] = [];
  /** The song before a jump that is yet to be heard, on our clock. It keeps its course while `heard` is set for the jump. */
  private outgoing: { readonly timeline: Timeline; readonly untilPlayed: number } | null = null;
  private next: { readonly sample: number; readonly played: number } | null = null;
  /** Seconds of the error that come from edits of "Audio delay". That part is glided over, however large it is. */
  private delayToGlide = 0;
  private toldFormat: Pick<PluginBlock, 'frameRate' | 'dropFrame' | 'startFrames'> | null = null;
  /** How the song would have gone on at the last loss, and the cues that are owed if it did. */
  private lostCourse = AT_REST;
  private owed: OwedCues | undefined;
  private farOff = 0;
  private publishedAt: Instant = -Infinity;
  private lockedAt: Instant = -Infinity;

  constructor(identity: PluginIdentity) {
    this.reader = new BlockReader(identity);
    this.meters = this.reader.meters;
  }

  get lock(): Lock {
    return this.segments.length === 0 ? 'none' : this.motion.lock;
  }

  get heardAt(): Instant {
    return this.motion.heardAt;
  }

  /** `stamps` is what to add to the plug-in's clock to get ours. */
  take(blocks: readonly PluginBlock[], stamps: number, now: Instant): void {
    const fresh = blocks.filter(({ sample }) => sample >= (this.next?.sample ?? 0));
    const last = fresh[fresh.length - 1];
    if (!last) return;
    const before = this.segments[this.segments.length - 1];
    if (this.lock === 'none') this.lockedAt = now;
    for (const block of fresh) this.takeBlock(block, block.calledAt + stamps, now);
    this.readLatency(last);
    this.runsAhead = last.prefetch;
    this.readFormat(last);
    this.motion.hear(now);
    if (this.segments.length === 0) return;

    const after = this.segments[this.segments.length - 1];
    const jumped = !before || before.speed === 0 || before.epoch !== after?.epoch;
    const behind = this.target(now) - this.heard.valueAt(now);
    if (jumped && Math.abs(behind) > AUDIBLE_STEP_SECONDS) this.keepCourseUntilJump(now);
    const steered = this.steer(now, jumped || beganLate(behind - this.delayToGlide, now - this.lockedAt));
    if (this.dropPassed(now) || steered || after !== before) this.publish(now);
  }

  poll(now: Instant): void {
    const { motion } = this;
    if (this.lock === 'none') return;
    motion.poll(now);
    if (now - this.heardAt > SILENT.seconds && this.dropPassed(now)) this.publish(now);
    if (motion.state === 'lost') this.lose(now);
  }

  /** The plug-in is gone, or its host no longer calls it. */
  lose(now: Instant): void {
    this.lostCourse = this.timeline;
    if (this.timeline.speed !== 0 || this.timeline.next) this.timeline = stoppedAt(this.timeline, now);
    this.motion.lose(now);
    this.segments = [];
    this.outgoing = null;
    this.playhead.forget();
  }

  quality(now: Instant): InputQuality {
    const phaseError = this.timeline.speed === 0 ? 0 : this.heard.valueAt(now) - this.target(now);
    return { jitter: this.clock.lateness, phaseError };
  }

  /** Seconds of audio in a second of ours. */
  get cardSpeed(): number {
    return 1 / (1 + this.clock.drift);
  }

  private takeBlock(block: PluginBlock, calledAt: Instant, now: Instant): void {
    const { clock, periods, playhead, next } = this;
    const { sample, sampleRate, frames, offset } = block;
    const told = this.reader.read(block, playhead.moving);
    let played = next ? next.played + (sample - next.sample) / sampleRate : 0;
    if (offset > 0) {
      periods.extend(frames / sampleRate, (offset + frames) / sampleRate);
      if (!next) return; // The clock needs the start of a call.
    } else if (periods.begins(calledAt, frames / sampleRate)) {
      if (told && next && !this.claims.repeated)
        played += playhead.skipped(told, played, calledAt - clock.dueAt(played), periods.period);
      clock.add(played, calledAt, periods.period);
    }
    this.next = { sample: sample + frames, played: played + frames / sampleRate };
    if (!told && this.segments.length === 0) return;
    const verdict = this.motion.judge(this.claims.observe(told, calledAt, this.motion), now);
    if (verdict.type === 'wait') return;
    const from = verdict.type === 'start' && verdict.after === 'stall' && !told?.loop && this.claims.played;
    if (from) this.owed = { seconds: from.seconds, beats: from.beats, resumed: true };
    this.note(playhead.take(told, played, this.motion.moving), frames / sampleRate);
  }

  /** Adds a move's segments, except those that the last segment already predicts. */
  private note({ here, turns }: Move, blockSeconds: number): void {
    for (const segment of turns.concat(here)) {
      const last = this.segments[this.segments.length - 1];
      if (last && leadsTo(last, segment, here.at + blockSeconds)) continue;
      this.segments = this.segments.filter(({ at }, index) => at < segment.at || index === 0).concat(segment);
    }
    if (this.segments.length > MAX_SEGMENTS) this.segments.splice(MAX_SEGMENTS / 2, 1);
  }

  private target(now: Instant): number {
    return this.clock.playedAt(now - this.hostLatency - (this.audioDelay ?? 0));
  }

  /** Sets aside what plays before the latest jump, so that a step for that jump does not move it. */
  private keepCourseUntilJump(now: Instant): void {
    const { segments } = this;
    const index = segments.findIndex(({ epoch }) => epoch === segments[segments.length - 1]?.epoch);
    const jump = segments[index];
    if (!jump || index === 0) return;
    const timeline = this.onOurClock(segments.slice(0, index));
    if (!isUnderWay(timeline, now)) return;
    this.outgoing = { timeline, untilPlayed: jump.at };
    this.segments = segments.slice(index);
  }

  /**
   * Moves `heard` toward the audio, and returns whether to publish again. With `mayStep`, as at a jump, it steps
   * there at once, since nothing has to stay smooth across a jump.
   */
  private steer(now: Instant, mayStep: boolean): boolean {
    const { heard, cardSpeed } = this;
    const gap = (at: Instant): number => Math.abs(this.target(at) - heard.valueAt(at));
    this.delayToGlide = mayStep ? 0 : Math.min(this.delayToGlide, gap(now));
    this.farOff = gap(now) - this.delayToGlide > RELOCATE.seconds && !mayStep ? this.farOff + 1 : 0;
    if (this.farOff >= RELOCATE.periods) {
      this.segments = [this.playhead.relocate()];
      this.outgoing = null;
      this.farOff = 0;
    } else if (!mayStep) {
      const due = now - this.publishedAt > REFRESH_SECONDS;
      if (!due && gap(Math.max(now + SLEW_SECONDS, heard.until)) < NEGLIGIBLE_SECONDS) return false;
      heard.aim(now, this.target(now), cardSpeed, SLEW_SECONDS);
      return true;
    }
    heard.set(now, this.target(now), cardSpeed);
    return this.playhead.moving || this.outgoing !== null;
  }

  /**
   * Drops the segments that have been heard. True if a start or a stop is now the first: some listeners look only
   * there.
   */
  private dropPassed(now: Instant): boolean {
    const first = this.outgoing?.timeline ?? this.segments[0];
    const played = this.heard.valueAt(now);
    while ((this.segments[1]?.at ?? Infinity) <= played) this.segments.shift();
    if (this.outgoing && this.outgoing.untilPlayed <= played) this.outgoing = null;
    return !this.outgoing && first?.epoch !== this.segments[0]?.epoch;
  }

  private publish(now: Instant): void {
    this.publishedAt = now;
    this.timeline = { ...this.onOurClock(this.segments), owed: this.owed };
    this.owed = undefined;
  }

  private onOurClock(segments: readonly Timeline[]): Timeline {
    const projected = this.heard.project(chainOf(segments));
    return this.outgoing ? cutShort(this.outgoing.timeline, projected) : projected;
  }

  private readLatency({ latency, delay, sampleRate }: PluginBlock): void {
    const audioDelay = delay === null ? null : delay / sampleRate;
    this.delayToGlide += Math.abs((audioDelay ?? 0) - (this.audioDelay ?? 0));
    this.audioDelay = audioDelay;
    this.hostLatency = latency > 0 ? latency / sampleRate : this.periods.period;
  }

  private readFormat({ frameRate, dropFrame, startFrames }: PluginBlock): void {
    const told = this.toldFormat;
    if (told?.frameRate === frameRate && told.dropFrame === dropFrame && told.startFrames === startFrames)
      return;
    this.toldFormat = { frameRate, dropFrame, startFrames };
    const carried = (this.projectRate = frameRate === null ? null : carryProjectRate(frameRate, dropFrame));
    const start =
      carried && startFrames
        ? framesToFineTimecode(startFrames / carried.projectFrames, carried.rate)
        : undefined;
    this.format = { rate: carried?.rate, start };
  }
}

/** `timeline` until `successor` begins, and `successor` from then on. */
function cutShort(timeline: Timeline, successor: Timeline): Timeline {
  const { next } = timeline;
  return { ...timeline, next: next && next.at < successor.at ? cutShort(next, successor) : successor };
}

/** Whether `earlier` already predicts `later` as far as `until`, so that `later` need not be kept. */
function leadsTo(earlier: Timeline, later: Timeline, until: Instant): boolean {
  const [a, b] = [positionAt(earlier, later.at + 1e-9), later];
  const same = !isJump(a, b) && a.recording === b.recording && a.meter === b.meter && a.loop === b.loop;
  if (!same || b.speed === 0) return same && a.tempo === b.tempo;
  const apart = (at: Instant): number => {
    const [from, to] = [positionAt({ ...a, loop: null }, at), positionAt({ ...b, loop: null }, at)];
    return Math.max(Math.abs(from.seconds - to.seconds), (Math.abs(from.beats - to.beats) * 60) / b.tempo);
  };
  const stale = later.at - earlier.at > REFRESH_SECONDS && (a.tempo !== b.tempo || a.speed !== b.speed);
  return !stale && apart(later.at) < NEGLIGIBLE_SECONDS && apart(until) < NEGLIGIBLE_SECONDS;
}
