import { InputError } from '../input-error.ts';
import type { LeaderCommand, LoopCommand } from '../protocol/command.ts';
import { foresee } from './foresee.ts';
import { barLength, barLineAtOrBefore } from './meter.ts';
import { pointOf } from './position.ts';
import { TempoMap } from './tempo-map.ts';
import { AT_REST, lastSegment, positionAt, segmentAt, type SongPoint, type Timeline } from './timeline.ts';
import type { Beats, Instant } from './units.ts';

/** Tempo changes are published this far ahead, so that outputs meet them while the caller is stalled. */
const FORESIGHT_SECONDS = 4;

/** A transport with no leader: it moves as it is told, along a tempo map. */
export class InternalTransport {
  timeline: Timeline;
  private region: { readonly start: Beats; readonly length: Beats } | null = null;
  private looping = false;
  private startsAt: Instant | null = null;
  private refreshAt: Instant = Infinity;

  constructor(private map = TempoMap.constant()) {
    this.timeline = { ...AT_REST, ...map.atBeats(0) };
  }

  /** `lead` delays a start, so that outputs which must run early can begin on time. */
  obey(command: Exclude<LeaderCommand, { type: 'nudge' }>, now: Instant, lead = 0): void {
    const here = this.here(now);
    const moved = { epoch: here.epoch + 2 }; // A pending start has taken the next epoch.
    switch (command.type) {
      case 'play':
        if (here.speed === 1) return;
        this.startsAt = here.speed === 0 ? Math.max(command.at ?? now, now + lead) : null;
        return this.set(here.speed === 0 ? here : { ...here, ...moved, speed: 1 });
      case 'stop':
        this.startsAt = null;
        return this.set({ ...here, ...(here.speed === 0 ? {} : moved), speed: 0, recording: false });
      case 'record':
        if (command.on && here.speed === 0) this.startsAt ??= now + lead;
        return this.set({ ...here, recording: command.on });
      case 'shuttle':
        this.startsAt = null;
        return this.set({ ...here, ...moved, speed: command.speed, recording: false });
      case 'locate':
        return this.set({ ...here, ...moved, ...pointOf(command.position, this.map) });
      case 'tempo':
        return this.setTempo(command.bpm, here);
      case 'loop':
        this.setLoop(command, here);
        return this.set(here);
    }
  }

  /** Keeps the place in beats. */
  useMap(map: TempoMap, now: Instant): void {
    const here = this.here(now);
    const point = map.atBeats(here.beats);
    this.map = map;
    // As with a tempo set by hand, timecode runs on through a new constant tempo.
    const runsOn = here.speed !== 0 && map.points.length === 1;
    this.set({ ...here, ...point, seconds: runsOn ? here.seconds : point.seconds });
  }

  poll(now: Instant): void {
    if (now >= this.refreshAt) this.set(this.here(now));
  }

  private here(now: Instant): Timeline {
    if (this.startsAt !== null && now >= this.startsAt) this.startsAt = null;
    const here = { ...positionAt(this.timeline, now), next: undefined };
    // Only seconds are sure in reverse, where changes of tempo are not foreseen.
    return here.speed < 0 && this.map.points.length > 1
      ? { ...here, ...this.map.atSeconds(here.seconds) }
      : here;
  }

  private setTempo(tempo: number, here: Timeline): void {
    if (this.map.points.length > 1) {
      throw new InputError('The tempo map sets the tempo. Run without --tempo-map to change it by hand.');
    }
    this.map = new TempoMap([{ ...this.map.points[0], tempo }]);
    // In motion, timecode runs on through a tempo change. At rest, the beat keeps its place and the seconds follow.
    this.set(
      here.speed === 0
        ? { ...here, ...this.map.atBeats(here.beats), epoch: here.epoch + 2 }
        : { ...here, tempo },
    );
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
