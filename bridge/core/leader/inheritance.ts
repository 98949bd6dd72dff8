import { foresee } from '../../../plugin/time/foresee.ts';
import { meterFromZero } from '../../../plugin/time/meter.ts';
import type { RateName } from '../../../plugin/time/rate.ts';
import { startAtRate } from '../../../plugin/time/start-at-rate.ts';
import { TempoMap, slideToBeats, slideToSeconds } from '../../../plugin/time/tempo-map.ts';
import type { TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import {
  MAX_TEMPO,
  MIN_TEMPO,
  isUnderWay,
  mapSegments,
  positionAt,
  type Timeline,
} from '../../../plugin/time/timeline.ts';
import type { Instant, Seconds } from '../../../plugin/time/units.ts';
import type { Succession } from './succession.ts';

/** Tempo changes of an inherited map are published this far ahead. */
const FORESIGHT_SECONDS = 2;

/** What a leader takes over from the one before, so that outputs keep all that the newcomer's signal does not say. */
export interface Inheritance {
  /** The rate and start to use where the new leader names none. */
  readonly format: Partial<TimecodeFormat>;
  /** The frame rate to keep, even if the new leader names another. */
  readonly rate?: RateName;
  /** For a new leader that sends only timecode: turns its seconds into beats. */
  readonly map?: TempoMap;
  /** For a new leader that sends only clock: added to its seconds so that timecode runs on, until it next jumps. */
  readonly shift?: { readonly seconds: Seconds; readonly epoch: number };
}

export const NOTHING_INHERITED: Inheritance = { format: {} };

/** How the song stood under the last leader. */
export interface HandoverState {
  readonly timeline: Timeline;
  readonly format: Partial<TimecodeFormat>;
  /** Absent when the user has given one, which all sources follow already. */
  readonly map?: TempoMap;
}

export function inherit({ to, reason }: Succession, handover: HandoverState, now: Instant): Inheritance {
  const { format, map } = handover;
  if (to.source.takeOver) return { format };
  if (reason === 'group' || (reason === 'edit' && to.role.rank === 0 && !isUnderWay(handover.timeline, now)))
    return NOTHING_INHERITED;
  // Timecode has been read against the start that was in force.
  const kept =
    to.role.rank > 0 ? { format, rate: format.rate } : to.source.unit ? { format } : NOTHING_INHERITED;
  if (to.source.unit === 'seconds') return { ...kept, map };
  if (to.source.unit !== 'beats' || !map) return kept;
  const fresh = positionAt(to.reading.timeline, now);
  const { seconds } = slideToBeats(positionAt(handover.timeline, now), fresh.beats);
  return { ...kept, shift: { seconds: seconds - fresh.seconds, epoch: fresh.epoch } };
}

export function inheritedFormat(
  { format, rate }: Inheritance,
  own: Partial<TimecodeFormat> = {},
): Partial<TimecodeFormat> {
  return { rate: rate ?? own.rate ?? format.rate, start: startAtRate(own, rate) ?? format.start };
}

export function inheritedTimeline({ map, shift }: Inheritance, timeline: Timeline, now: Instant): Timeline {
  if (map) {
    const placed = mapSegments(timeline, (segment) => ({
      ...segment,
      ...map.atSeconds(segment.seconds),
      owed: segment.owed && { ...segment.owed, beats: map.atSeconds(segment.owed.seconds).beats },
    }));
    return foresee(placed, map, now + FORESIGHT_SECONDS);
  }
  if (!shift) return timeline;
  return mapSegments(timeline, (segment) =>
    segment.epoch === shift.epoch ? { ...segment, seconds: segment.seconds + shift.seconds } : segment,
  );
}

/** The tempo as people last saw it. Before that place, whatever tempo leads there from the top of the song. */
export function mapThrough(here: Timeline): TempoMap {
  const last = slideToSeconds({ ...here, tempo: here.steadyTempo ?? here.tempo }, here.seconds - 1);
  const tempo = (60 * last.beats) / last.seconds;
  const differs = Math.abs(slideToSeconds(last, 0).beats) > 0.05;
  return differs && last.seconds > 0 && tempo >= MIN_TEMPO && tempo <= MAX_TEMPO
    ? new TempoMap([{ seconds: 0, beats: 0, tempo, meter: meterFromZero(last.meter) }, last])
    : new TempoMap([last]);
}
