import { COMMON_TIME, type Meter } from './meter.ts';
import type { Beats, Instant, Seconds } from './units.ts';

/** A place in the song, with what holds there. */
export interface SongPoint {
  readonly seconds: Seconds;
  readonly beats: Beats;
  /** Quarter notes per minute of song; the heard tempo is this times the speed. */
  readonly tempo: number;
  readonly meter: Meter;
}

export interface Loop {
  readonly start: SongPoint;
  readonly end: Beats;
}

/** Where a run began that we have only now learned of. The cues from there on are still to fire. */
export interface OwedCues extends Pick<SongPoint, 'seconds' | 'beats'> {
  /** Whether it is the last run going on, so that what has fired already must not fire again. */
  readonly resumed: boolean;
}

/**
 * Where the song was at one instant, and how it moves from there: in a straight line, until it reaches the
 * loop's end or `next` takes over. Each straight stretch is a segment, and is itself a Timeline.
 */
export interface Timeline extends SongPoint {
  readonly at: Instant;
  /** Song seconds per real second: 0 when stopped, negative in reverse. */
  readonly speed: number;
  /** The leader's speed and tempo without our passing corrections: what to show people. */
  readonly steadySpeed?: number;
  readonly steadyTempo?: number;
  readonly recording: boolean;
  readonly loop: Loop | null;
  /** Changes when the song really moved. Between timelines of one epoch and lap, differences are corrections. */
  readonly epoch: number;
  /** Counts loop wraps. */
  readonly lap: number;
  /** It ran on with no signal, and has gone back to rest where the leader was last heard. */
  readonly overran?: boolean;
  readonly owed?: OwedCues;
  /** A foreseen change, such as a new tempo or a scheduled start. It holds from its own `at`. */
  readonly next?: Timeline;
}

export const DEFAULT_TEMPO = 120;
export const MIN_TEMPO = 1;
export const MAX_TEMPO = 1000;

/** A shorter loop would be nothing but relocation. */
export const MIN_LOOP_BEATS = 1 / 16;

/** Above this speed the song is being searched, not played. DAWs play at up to 4. */
export const SHUTTLE_SPEED = 4.5;

/** Two changes closer than this are the same instant. */
export const SAME_INSTANT = 1e-6;

export const AT_REST: Timeline = {
  at: 0,
  seconds: 0,
  beats: 0,
  speed: 0,
  tempo: DEFAULT_TEMPO,
  meter: COMMON_TIME,
  recording: false,
  loop: null,
  epoch: 0,
  lap: 0,
};

export type Movement = 'stopped' | 'forward' | 'reverse' | 'shuttle';

export function motionOf({ speed }: Timeline): Movement {
  if (speed === 0) return 'stopped';
  if (Math.abs(speed) > SHUTTLE_SPEED) return 'shuttle';
  return speed > 0 ? 'forward' : 'reverse';
}

export function steadySpeedOf({ speed, steadySpeed }: Timeline): number {
  return speed === 0 ? 0 : (steadySpeed ?? speed);
}

// These four stay on the segment's straight line. Use `positionAt` to pass loop wraps and foreseen changes.

export function secondsAt(segment: Timeline, now: Instant): Seconds {
  return segment.seconds + (now - segment.at) * segment.speed;
}

export function timeAtSeconds(segment: Timeline, seconds: Seconds): Instant {
  return segment.at + (seconds - segment.seconds) / segment.speed;
}

export function beatsAt(segment: Timeline, now: Instant): Beats {
  return segment.beats + ((now - segment.at) * segment.speed * segment.tempo) / 60;
}

export function timeAtBeat(segment: Timeline, beats: Beats): Instant {
  return segment.at + ((beats - segment.beats) * 60) / (segment.speed * segment.tempo);
}

/** The segment that follows this one, or null when it runs on for ever. */
export function successor(segment: Timeline): Timeline | null {
  const { loop, next } = segment;
  const wraps = loop && motionOf(segment) === 'forward' && segment.beats < loop.end;
  if (!wraps) return next ?? null;
  const at = timeAtBeat(segment, loop.end);
  return next && next.at <= at + SAME_INSTANT
    ? next
    : { ...segment, ...loop.start, at, lap: segment.lap + 1, owed: undefined };
}

/** The segment in force at an instant. */
export function segmentAt(timeline: Timeline, now: Instant): Timeline {
  let segment = timeline;
  for (let next = successor(segment); next && next.at <= now; next = successor(segment)) {
    segment = next === segment.next ? next : skipWholePasses(next, Math.min(now, next.next?.at ?? now));
  }
  return segment;
}

/** So that a loop which has run all day costs no more than one that has just begun. */
function skipWholePasses(pass: Timeline, until: Instant): Timeline {
  if (!pass.loop) return pass;
  const length = timeAtBeat(pass, pass.loop.end) - pass.at;
  const passes = Math.floor((until - pass.at) / length) - 1;
  return passes > 0 ? { ...pass, at: pass.at + passes * length, lap: pass.lap + passes } : pass;
}

/** The same timeline, anchored at `now`: its fields are the song's state at that instant. */
export function positionAt(timeline: Timeline, now: Instant): Timeline {
  const segment = segmentAt(timeline, now);
  return { ...segment, at: now, seconds: secondsAt(segment, now), beats: beatsAt(segment, now) };
}

/** The timeline halted wherever it is at `now`. */
export function stoppedAt(timeline: Timeline, now: Instant): Timeline {
  const here = positionAt(timeline, now);
  return { ...here, speed: 0, recording: false, epoch: here.epoch + 1, next: undefined, owed: undefined };
}

/** Whether going from one segment to the other must be announced to followers. */
export function isJump(from: Timeline, to: Timeline): boolean {
  return from.epoch !== to.epoch || from.lap !== to.lap || motionOf(from) !== motionOf(to);
}

/** Applies a change to every segment that the timeline names. */
export function mapSegments(timeline: Timeline, change: (segment: Timeline) => Timeline): Timeline {
  return { ...change(timeline), next: timeline.next && mapSegments(timeline.next, change) };
}

/** Segments in order of time, as one timeline. */
export function chainOf([first = AT_REST, ...rest]: readonly Timeline[]): Timeline {
  return { ...first, next: rest.length > 0 ? chainOf(rest) : undefined };
}

export function lastSegment(timeline: Timeline): Timeline {
  return timeline.next ? lastSegment(timeline.next) : timeline;
}

/** Whether the song is moving, or about to. */
export function isUnderWay(timeline: Timeline, now: Instant): boolean {
  return segmentAt(timeline, now).speed !== 0 || lastSegment(timeline).speed !== 0;
}
