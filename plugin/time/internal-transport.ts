import { InputError } from '../input-error.ts';
import type { LeaderCommand, LoopCommand } from '../protocol/command.ts';
import { foresee } from './foresee.ts';
import { barLength, barLineAtOrBefore } from './meter.ts';
import { pointOf, type Position } from './position.ts';
import { TempoMap } from './tempo-map.ts';
import {
  AT_REST,
  lastSegment,
  positionAt,
  segmentAt,
  steadySpeedOf,
  type SongPoint,
  type Timeline,
} from './timeline.ts';
import type { Beats, Instant } from './units.ts';

/** Tempo changes are published this far ahead, so that outputs meet them while the caller is stalled. */
const FORESIGHT_SECONDS = 4;

/** A speed that was taken over from a leader is play speed when it is this near. */
const PLAY_SPEED_SLACK = 0.01;

/** A transport with no leader: it moves as it is told, along a tempo map. */
export class InternalTransport {
  timeline: Timeline;
  private region: { readonly start: Beats; readonly length: Beats } | null = null;
  private looping = false;
  private startsAt: Instant | null = null;
  /** The one unit in which the place of rest was given. A change of tempo keeps it, and moves the other. */
  private restsBy: 'seconds' | 'beats' | null = 'beats';
  private refreshAt: Instant = Infinity;

  constructor(private map = TempoMap.constant()) {
    this.timeline = { ...AT_REST, ...map.atBeats(0) };
  }

  /** `lookAhead` delays a start, so that outputs which must run early can begin on time. */
  obey(command: Exclude<LeaderCommand, { type: 'nudge' }>, now: Instant, lookAhead = 0): void {
    const here = this.here(now);
    const moved = { epoch: here.epoch + 2 }; // A pending start has taken the next epoch.
    switch (command.type) {
      case 'play':
        if (Math.abs(here.speed - 1) < PLAY_SPEED_SLACK) return;
        this.startsAt = here.speed === 0 ? Math.max(command.at ?? now, now + lookAhead) : null;
        return this.set(here.speed === 0 ? here : { ...here, ...moved, speed: 1 });
      case 'stop':
        this.startsAt = null;
        return this.set({ ...here, ...(here.speed === 0 ? {} : moved), speed: 0, recording: false });
      case 'record':
        if (command.on && here.speed === 0) this.startsAt ??= now + lookAhead;
        return this.set({ ...here, recording: command.on });
      case 'shuttle':
        this.startsAt = null;
        return this.set({ ...here, ...moved, speed: command.speed, recording: false });
      case 'locate':
        this.restsBy = unitOf(command.position);
        return this.set({ ...here, ...moved, ...pointOf(command.position, this.map) });
      case 'tempo':
        return this.setTempo(command.bpm, here);
      case 'loop':
        this.setLoop(command, here);
        return this.set(here);
    }
  }

  /** Carries on from another leader's timeline. `tempo` is whether to take its tempo too. */
  adopt(timeline: Timeline, now: Instant, tempo: boolean): void {
    const theirs = positionAt(timeline, now);
    const { seconds, beats, meter, recording, loop } = theirs;
    const speed = steadySpeedOf(theirs);
    const [first] = this.map.points;
    if (tempo && this.map.points.length === 1) {
      const heard = theirs.steadyTempo === undefined ? theirs.tempo : theirs.steadyTempo / (speed || 1);
      this.map = new TempoMap([{ ...first, tempo: heard, meter }]);
    }
    this.startsAt = this.restsBy = null;
    this.looping = loop !== null;
    if (loop) this.region = { start: loop.start.beats, length: loop.end - loop.start.beats };
    const point = pointOf({ seconds, beats }, this.map);
    this.set({
      ...AT_REST,
      ...point,
      at: now,
      speed,
      recording,
      epoch: lastSegment(this.timeline).epoch + 1,
    });
  }

  useMap(map: TempoMap, now: Instant): void {
    const here = this.here(now);
    this.map = map;
    const point = this.placeOnMap(here);
    const moved = here.speed === 0 && (point.seconds !== here.seconds || point.beats !== here.beats);
    this.set({ ...here, ...point, epoch: here.epoch + (moved ? 2 : 0) });
  }

  poll(now: Instant): void {
    if (now >= this.refreshAt) this.set(this.here(now));
  }

  private here(now: Instant): Timeline {
    if (this.startsAt !== null && now >= this.startsAt) this.startsAt = null;
    const here = { ...positionAt(this.timeline, now), next: undefined };
    if (here.speed !== 0) this.restsBy = null;
    // Only seconds are sure in reverse, where changes of tempo are not foreseen.
    return here.speed < 0 && this.map.points.length > 1
      ? { ...here, ...this.map.atSeconds(here.seconds) }
      : here;
  }

  private setTempo(tempo: number, here: Timeline): void {
    if (this.map.points.length > 1) {
      throw new InputError('The tempo map sets the tempo. To set it by hand, remove the map (--tempo-map).');
    }
    this.useMap(new TempoMap([{ ...this.map.points[0], tempo }]), here.at);
  }

  /** A new constant tempo moves neither the bar nor the timecode, unless the song rests where it was located to. */
  private placeOnMap({ seconds, beats, speed }: Timeline): SongPoint {
    const unit = speed === 0 ? this.restsBy : null;
    if (unit === 'seconds') return this.map.atSeconds(seconds);
    const point = this.map.atBeats(beats);
    return unit === null && this.map.points.length === 1 ? { ...point, seconds } : point;
  }

  private setLoop({ on, start, length }: LoopCommand, here: SongPoint): void {
    this.looping = on;
    this.region = {
      start: start ?? this.region?.start ?? Math.max(0, barLineAtOrBefore(here.meter, here.beats)),
      length: length ?? this.region?.length ?? 4 * barLength(here.meter),
    };
  }

  private set(anchor: Timeline): void {
    const { region, startsAt } = this;
    const loop =
      this.looping && region
        ? { start: this.map.atBeats(region.start), end: region.start + region.length }
        : null;
    let timeline: Timeline = { ...anchor, loop };
    if (startsAt !== null)
      timeline = { ...timeline, next: { ...timeline, at: startsAt, speed: 1, epoch: anchor.epoch + 1 } };
    this.publish(timeline, anchor.at);
  }

  private publish(timeline: Timeline, now: Instant): void {
    const until = now + FORESIGHT_SECONDS;
    this.timeline = foresee(timeline, this.map, until);
    const last = lastSegment(this.timeline);
    const steady =
      this.map.points.length === 1 || (segmentAt(timeline, until).speed === 0 && this.startsAt === null);
    // Halfway to the end of what was foreseen, which a dense map cuts short. Reverse is not foreseen at all.
    const reach = timeline.speed < 0 ? 0 : Math.min(until, last === this.timeline ? until : last.at) - now;
    this.refreshAt = steady ? Infinity : now + Math.max(reach / 2, 0.02);
  }
}

function unitOf(position: Position): 'seconds' | 'beats' | null {
  if ('seconds' in position) return 'beats' in position ? null : 'seconds';
  return 'beats';
}
