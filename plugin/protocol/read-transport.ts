import { InputError } from '../input-error.ts';
import { MAX_SEGMENTS } from '../time/foresee.ts';
import type { Meter } from '../time/meter.ts';
import { RATE_NAMES } from '../time/rate.ts';
import type { Timecode } from '../time/timecode.ts';
import { MAX_TEMPO, MIN_LOOP_BEATS, MIN_TEMPO, type SongPoint, type Timeline } from '../time/timeline.ts';
import { MAX_SHUTTLE_SPEED, MAX_SPEC_LENGTH } from './command.ts';
import type { Fields } from './fields.ts';
import type { Transport } from './state.ts';

/** Far past anything that can be located to, since a song may simply have been left running. */
const FARTHEST = 1e9;

/** Checks a transport from another program, so that no value in it can make a renderer spin or flood. */
export function readTransport(fields: Fields): Transport {
  const format = fields.object('format');
  const known = fields.object('known');
  return {
    timeline: readTimeline(fields.object('timeline'), MAX_SEGMENTS + 2),
    format: { rate: format.choice('rate', RATE_NAMES), start: readTimecode(format.object('start')) },
    lock: fields.choice('lock', ['none', 'locking', 'locked', 'freewheel'] as const),
    known: {
      position: known.boolean('position'),
      tempo: known.boolean('tempo'),
      rate: known.boolean('rate'),
    },
    ...(fields.has('tempoAssumed') && { tempoAssumed: fields.boolean('tempoAssumed') }),
    ...(fields.has('leader') && { leader: fields.text('leader', MAX_SPEC_LENGTH) }),
  };
}

function readTimecode(fields: Fields): Timecode {
  return {
    hours: fields.integer('hours', 0, 23),
    minutes: fields.integer('minutes', 0, 59),
    seconds: fields.integer('seconds', 0, 59),
    frames: fields.integer('frames', 0, 29),
    subframes: fields.has('subframes') ? fields.integer('subframes', 0, 99) : undefined,
  };
}

function readMeter(fields: Fields): Meter {
  return {
    numerator: fields.integer('numerator', 1, 1024),
    denominator: fields.integer('denominator', 1, 64),
    bar: fields.integer('bar', -FARTHEST, FARTHEST),
    barStart: fields.number('barStart', -FARTHEST, FARTHEST),
  };
}

export function readSongPoint(fields: Fields): SongPoint {
  return {
    seconds: fields.number('seconds', -FARTHEST, FARTHEST),
    beats: fields.number('beats', -FARTHEST, FARTHEST),
    tempo: fields.number('tempo', MIN_TEMPO / 2, 2 * MAX_TEMPO),
    meter: readMeter(fields.object('meter')),
  };
}

function readTimeline(fields: Fields, room: number): Timeline {
  if (room === 0) throw new InputError('The timeline has too many segments.');
  const loop = fields.has('loop') ? fields.object('loop') : null;
  const owed = fields.has('owed') ? fields.object('owed') : null;
  const start = loop && readSongPoint(loop.object('start'));
  const optional = (key: string, low: number, high: number): number | undefined =>
    fields.has(key) ? fields.number(key, low, high) : undefined;
  return {
    ...readSongPoint(fields),
    at: fields.number('at', -10 * FARTHEST, 10 * FARTHEST),
    speed: fields.number('speed', -MAX_SHUTTLE_SPEED, MAX_SHUTTLE_SPEED),
    steadySpeed: optional('steadySpeed', -MAX_SHUTTLE_SPEED, MAX_SHUTTLE_SPEED),
    steadyTempo: optional('steadyTempo', 0, 2 * MAX_TEMPO),
    recording: fields.boolean('recording'),
    loop: loop && start && { start, end: loop.number('end', start.beats + MIN_LOOP_BEATS / 2, FARTHEST) },
    epoch: fields.integer('epoch'),
    lap: fields.integer('lap'),
    ...(owed && {
      owed: {
        seconds: owed.number('seconds', -FARTHEST, FARTHEST),
        beats: owed.number('beats', -FARTHEST, FARTHEST),
        resumed: owed.boolean('resumed'),
      },
    }),
    next: fields.has('next') ? readTimeline(fields.object('next'), room - 1) : undefined,
  };
}
