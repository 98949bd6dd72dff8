import { InputError, quote } from '../input-error.ts';
import { slideToSeconds, type TempoMap } from './tempo-map.ts';
import { labelToSong, type TimecodeFormat } from './timecode-format.ts';
import { parseTimecode } from './timecode.ts';
import type { SongPoint } from './timeline.ts';
import type { Beats, Seconds } from './units.ts';

/** A position in the unit it was given in, so that a DAW can convert it with its own tempo map. */
export type Position =
  | { readonly seconds: Seconds }
  | { readonly beats: Beats }
  | { readonly seconds: Seconds; readonly beats: Beats };

/** Two days, and the beats in them at the highest tempo: past any song, and safe for all arithmetic. */
export const MAX_SECONDS = 172_800;
export const MAX_BEATS = 3_000_000;

/** Reads `01:00:00:00`, `90.5s`, `17.25b` or `5|1`. */
export function parsePosition(text: string, format: TimecodeFormat, map: TempoMap): Position {
  const position = readPosition(text.trim().toLowerCase(), format, map);
  if (!position) {
    throw new InputError(
      `${quote(text)} is not a position. Write a timecode (01:00:00:00), seconds (90.5s), ` +
        'quarter notes from zero (17.25b) or bar|beat (5|1).',
    );
  }
  const inRange =
    'seconds' in position ? Math.abs(position.seconds) <= MAX_SECONDS : Math.abs(position.beats) <= MAX_BEATS;
  if (!inRange) throw new InputError(`The position ${quote(text)} is too far: stay within 48 hours of zero.`);
  return position;
}

function readPosition(text: string, format: TimecodeFormat, map: TempoMap): Position | null {
  if (text.length > 40) return null;
  const amount = /^(-?(?:\d+(?:\.\d*)?|\.\d+)) *([sb])$/.exec(text);
  if (amount) return amount[2] === 's' ? { seconds: Number(amount[1]) } : { beats: Number(amount[1]) };
  if (/^\d+([:;.]\d+){3,4}$/.test(text))
    return { seconds: labelToSong(parseTimecode(text, format.rate), format) };

  const counted = /^(\d+) *\| *(\d+(?:\.\d+)?)$/.exec(text);
  if (!counted) return null;
  const bar = Number(counted[1]);
  const beat = Number(counted[2]);
  if (bar < 1 || beat < 1)
    throw new InputError(`${text} does not exist: bars and beats count from 1, as in 1|1.`);
  const { numerator, denominator } = map.atBarBeat({ bar, beat: 1 }).meter;
  if (beat >= numerator + 1) {
    throw new InputError(
      `${text} does not exist: that bar is in ${numerator}/${denominator}, so use beats 1 to ${numerator}.`,
    );
  }
  // The first bar begins at zero, even on a map that knows only a later meter.
  if (bar === 1 && map.points[0].meter.bar > 1) return { beats: ((beat - 1) * 4) / denominator };
  const { beats, meter } = map.atBarBeat({ bar, beat });
  if (meter.bar > bar && bar >= map.points[0].meter.bar)
    throw new InputError(
      `${text} does not exist: a change of meter cuts that bar short. Use an earlier beat.`,
    );
  return { beats };
}

/** A position so many seconds from where the song is, in both units. */
export function positionNear(here: SongPoint, shift: number): Position {
  const { seconds, beats } = slideToSeconds(here, here.seconds + shift);
  return { seconds, beats };
}

export function pointOf(position: Position, map: TempoMap): SongPoint {
  // After a tempo change in mid-play, the two no longer convert by a constant tempo, so both are given.
  if ('seconds' in position && 'beats' in position && map.points.length === 1)
    return { ...map.points[0], ...position };
  return 'seconds' in position ? map.atSeconds(position.seconds) : map.atBeats(position.beats);
}
