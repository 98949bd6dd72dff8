import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { offsetSeconds, parseOffset } from '../../plugin/time/offset.ts';
import { RATE_NAMES, framesToSeconds, parseRate } from '../../plugin/time/rate.ts';
import { formatSongTime, labelToSong } from '../../plugin/time/timecode-format.ts';
import {
  addFrames,
  formatTimecode,
  framesPerDay,
  framesToFineTimecode,
  framesToTimecode,
  labelFault,
  parseTimecode,
  secondsToTimecode,
  timecodeToFrames,
  timecodeToSeconds,
} from '../../plugin/time/timecode.ts';

const frames = (text, rate) => timecodeToFrames(parseTimecode(text, rate), rate);
const plus = (text, count, rate) => formatTimecode(addFrames(parseTimecode(text, rate), count, rate), rate);

describe.each(RATE_NAMES)('at %s', (rate) => {
  const anyFrame = fc.integer({ min: 0, max: framesPerDay(rate) - 1 });

  it('gives every frame a label that exists and leads back to it, through text and through seconds', () => {
    fc.assert(
      fc.property(anyFrame, (frame) => {
        const label = framesToTimecode(frame, rate);
        expect(labelFault(label, rate)).toBeNull();
        expect(frames(formatTimecode(label, rate), rate)).toBe(frame);
        expect(secondsToTimecode(framesToSeconds(frame, rate), rate)).toEqual(label);
      }),
    );
  });

  it('labels eleven minutes as a counter would', () => {
    const perSecond = Math.round(parseFloat(rate));
    const counted = [];
    for (let second = 0; second < 660; second++) {
      const skips = rate.endsWith('df') && second % 60 === 0 && second % 600 !== 0;
      for (let frame = skips ? 2 : 0; frame < perSecond; frame++) counted.push(second * 100 + frame);
    }
    const ours = counted.map((_, frame) => framesToTimecode(frame, rate));
    expect(ours.map((label) => (label.minutes * 60 + label.seconds) * 100 + label.frames)).toEqual(counted);
  });

  it('wraps at 24 hours in both directions', () => {
    fc.assert(
      fc.property(anyFrame, fc.integer({ min: -3, max: 3 }), (frame, days) => {
        expect(framesToTimecode(frame + days * framesPerDay(rate), rate)).toEqual(
          framesToTimecode(frame, rate),
        );
      }),
    );
  });

  it('keeps hundredths of a frame', () => {
    fc.assert(
      fc.property(anyFrame, fc.nat(99), (frame, subframes) => {
        const label = framesToFineTimecode(frame + subframes / 100, rate);
        expect(label).toEqual({ ...framesToTimecode(frame, rate), subframes });
        expect(timecodeToFrames(label, rate)).toBeCloseTo(frame + subframes / 100, 6);
      }),
    );
  });

  it('removes a one-hour start exactly', () => {
    const start = parseTimecode('01:00:00:00');
    expect(labelToSong(start, { rate, start })).toBe(0);
    expect(formatSongTime(0, { rate, start })).toMatch(/^01:00:00.00$/);
  });
});

describe('drop frame', () => {
  it.each([
    ['00:01:59;29', 3597],
    ['00:10:00;00', 17982],
    ['01:00:00;00', 107892],
    ['01:10:00;00', 125874],
    ['03:36:09;23', 388703],
    ['10:00:00;00', 1078920],
    ['23:59:59;29', 2589407],
  ])('%s is frame %i', (text, count) => {
    expect(frames(text, '29.97df')).toBe(count);
    expect(plus('00:00:00;00', count, '29.97df')).toBe(text);
  });

  it('skips labels only in second 00', () => {
    expect(plus('00:00:59;29', 1, '29.97df')).toBe('00:01:00;02');
    expect(plus('00:01:00;02', -1, '29.97df')).toBe('00:00:59;29');
    expect(plus('01:00:34;01', 0, '29.97df')).toBe('01:00:34;01');
    expect(() => parseTimecode('00:01:00;01', '29.97df')).toThrow(/first frame is 02/);
  });

  it('adds', () => {
    expect(plus('23:59:40;00', frames('00:00:21;00', '29.97df'), '29.97df')).toBe('00:00:01;00');
    expect(plus('01:23:45;06', frames('01:23:13;01', '29.97df'), '29.97df')).toBe('02:46:58;07');
    expect(plus('01:02:54:03', frames('00:04:04:04', '25'), '25')).toBe('01:06:58:07');
  });

  it('is not what 23.976 is', () => {
    expect(plus('10:00:00;06', 1, '23.976')).toBe('10:00:00:07');
    expect(framesPerDay('23.976')).toBe(2_073_600);
    expect(() => parseRate('23.976df')).toThrow(/only at 29.97 and 30/);
  });
});

it.each([
  ['01:00:00:00', '23.976', 3603.6],
  ['01:00:00:00', '29.97', 3603.6],
  ['01:00:00:00', '29.97df', 3599.9964],
  ['01:00:00:00', '30df', 3596.4],
  ['01:30:00:00', '29.97', 5405.4],
])('%s at %s is %f s', (text, rate, seconds) => {
  expect(timecodeToSeconds(parseTimecode(text), rate)).toBeCloseTo(seconds, 9);
});

it('takes a label just before the start as pre-roll, and one long before as after midnight', () => {
  const song = (label, start) =>
    labelToSong(parseTimecode(label), { rate: '25', start: parseTimecode(start) });
  expect(song('00:59:58:00', '01:00:00:00')).toBe(-2);
  expect(song('00:00:10:00', '23:59:00:00')).toBe(70);
});

it('reads rates and offsets as people type them', () => {
  expect(['29.97 DF', '29.97ndf', '23.98', '25fps'].map(parseRate)).toEqual([
    '29.97df',
    '29.97',
    '23.976',
    '25',
  ]);
  const seconds = (text) => offsetSeconds(parseOffset(text), '25');
  expect(['-12ms', '+2f', '0.5s', '1/80f', '5', '\u221212 ms'].map(seconds)).toEqual([
    -0.012, 0.08, 0.5, 0.0005, 0.005, -0.012,
  ]);
  expect(() => parseOffset('soon')).toThrow(/-12ms/);
  expect(() => parseOffset('3600s')).toThrow(/set its start/);
});
