import { describe, expect, it } from 'vitest';
import { MtcFollower } from '../../plugin/follow/mtc-follower.ts';
import { parseOffset } from '../../plugin/time/offset.ts';
import { parseTimecode } from '../../plugin/time/timecode.ts';
import { follow, interruptions, stateOf } from '../hosts/follow-signal.js';
import { bytesOf } from '../hosts/gear.js';
import { seededRandom } from '../hosts/random.js';
import { disturb, fullFrame, heldBack, inBlocks, jittered, mtcSignal } from '../hosts/signals.js';
import { gaps, worst } from '../hosts/statistics.js';

const run = (signal, options) => follow(new MtcFollower(options), signal);
const errors = (states, from = 0) =>
  states
    .filter(({ at }) => at >= from)
    .map(({ seconds, truth, at, due = at, speed }) => seconds - truth - (at - due) * speed);
const pieces = (data, at = 0) =>
  bytesOf(data).map((byte, index) => ({ at: at + index / 120, bytes: [0xf1, byte] }));

it('is 1.75 frames past the label at the last piece, and counts every frame after', () => {
  const states = run(pieces('00 11 24 33 45 52 61 76 02 11 24 33 45'));
  expect(states[6]).toMatchObject({
    playing: false,
    lock: 'locking',
    seconds: null,
    timecode: null,
    rate: null,
  });
  expect(states[7]).toMatchObject({
    playing: true,
    lock: 'locked',
    rate: '30',
    seconds: expect.closeTo(5872 + 17.75 / 30, 5),
  });
  expect([states[8].timecode, states[12].timecode]).toEqual(['01:37:52:18', '01:37:52:19']);
});

it('moves only forward after every byte', () => {
  const states = run(mtcSignal({ fps: 30, frame: 15 * 30 + 10, seconds: 1 })).slice(7);
  expect(Math.min(...gaps(states.map(({ seconds }) => seconds)))).toBeGreaterThan(0.008);
});

it('does not jump a minute when a sender tears its label at the rollover', () => {
  const before = mtcSignal({ fps: 30, frame: 59 * 30 + 21, seconds: 8 / 30 });
  const after = mtcSignal({ fps: 30, frame: 1801, at: 10 / 30, seconds: 1 });
  const states = run([...before, ...pieces('0D 11 2B 33 41 50 60 76', 8 / 30), ...after]);
  expect([states[40].timecode, interruptions(states)]).toEqual(['00:01:00:01', 0]);
});

it('waits for a whole run when it joins at piece 4, or loses a piece', () => {
  const signal = mtcSignal({ frame: 500, seconds: 1 }).slice(4);
  expect(run(signal).findIndex(({ playing }) => playing)).toBe(11);
  expect(run(signal.toSpliced(6, 1)).findIndex(({ playing }) => playing)).toBe(18);
});

it('starts on the first piece after a full frame, also when the sender skips ahead', () => {
  const states = run([fullFrame(0, 98), ...mtcSignal({ frame: 100, at: 0.08, seconds: 1 })]);
  expect(states[0]).toMatchObject({ playing: false, timecode: '00:00:03:23' });
  expect(states[1]).toMatchObject({ playing: true, lock: 'locking', seconds: 4 });
  expect([states[8].lock, interruptions(states)]).toEqual(['locked', 0]);
});

it.each([0.1, 0.5, 0.9, 1.1, 2, 4, -0.5, -1, -2])('follows at a speed of %f', (speed) => {
  const states = run(mtcSignal({ frame: 1000, seconds: 3, speed }));
  expect(worst(errors(states.slice(7)))).toBeLessThan(0.001);
  expect([states.at(-1).speed, interruptions(states)]).toEqual([expect.closeTo(speed, 4), 0]);
});

it('turns round within a frame', () => {
  const states = run([
    ...mtcSignal({ frame: 0, seconds: 2 }),
    ...mtcSignal({ frame: 48, at: 1.99, speed: -1, seconds: 1 }).slice(1),
  ]);
  expect(worst(errors(states, 2.025))).toBeLessThan(0.001);
  expect(interruptions(states)).toBe(1);
});

it.each([1.25, 0.7])('follows a sudden change to a speed of %f without a jump', (speed) => {
  const states = run(
    mtcSignal({ seconds: 6, timeOf: (played) => (played < 2 ? played : 2 + (played - 2) / speed) }),
  );
  expect(worst(errors(states, 2.6))).toBeLessThan(0.001);
  expect(interruptions(states)).toBe(0);
});

describe.each([
  ['whole milliseconds', (signal) => inBlocks(signal, 0.001), 0.002],
  ['blocks of 256', (signal) => inBlocks(signal, 256 / 44100), 0.006],
  ['blocks of 512', (signal) => inBlocks(signal, 512 / 48000), 0.011],
  ['blocks of 1024', (signal) => inBlocks(signal, 1024 / 48000), 0.018],
  ['blocks of 2048', (signal) => inBlocks(signal, 2048 / 48000), 0.035],
  ['±10 ms of jitter', (signal) => jittered(signal, seededRandom(3), 0.01), 0.006],
  ['a stall of 300 ms', (signal) => disturb(signal, (at) => (at > 5 && at < 5.3 ? 5.3 : at)), 0.0001],
  ['a stall that is worked off slowly', (signal) => heldBack(signal, 5, 0.3), 0.0001],
  ['a stall just after the start', (signal) => heldBack(signal, 0.1, 0.1), 0.0001],
  [
    'one piece in twenty lost',
    (signal, random = seededRandom(1)) => signal.filter(() => random() > 0.05),
    0.0001,
  ],
  ['every piece doubled', (signal) => signal.flatMap((message) => [message, message]), 0.0001],
  ['a gap of 16 pieces', (signal) => signal.toSpliced(500, 16), 0.0001],
])('with %s', (_, spoil, tolerance) => {
  it.each([24, 25, 30])('stays locked at %i fps, and passes each instant once', (fps) => {
    const states = run(spoil(mtcSignal({ fps, frame: 3600 * fps, seconds: 30 })));
    expect(interruptions(states)).toBe(0);
    expect(worst(errors(states, 2))).toBeLessThan(tolerance);
    const playing = states.filter((state) => state.playing);
    expect(Math.min(...gaps(playing.map(({ seconds }) => seconds)))).toBeGreaterThanOrEqual(0);
  });
});

it.each([1000, 54, 20])(
  'finds a jump to frame %i from quarter frames alone, at the second label',
  (frame) => {
    const states = run([...mtcSignal({ seconds: 2 }), ...mtcSignal({ at: 2, frame, seconds: 1 })]);
    expect(states[214].seconds).toBeCloseTo(2.14, 4);
    expect(worst(errors(states.slice(215)))).toBeLessThan(0.0001);
    expect(interruptions(states)).toBe(1);
  },
);

it.each([-0.1, -0.05, 0.03, 0.08])('glides to a twin that is %f s behind', (behind) => {
  const twin = mtcSignal({ at: behind, seconds: 6 }).filter(({ at }) => at > 2.035);
  const states = run([...mtcSignal({ seconds: 2.03 }), ...twin]);
  expect(interruptions(states)).toBe(0);
  expect(worst(errors(states, 5))).toBeLessThan(0.001);
});

it('freewheels, then stops where the code was last heard', () => {
  const follower = new MtcFollower();
  follow(follower, mtcSignal({ seconds: 2 }));
  expect(stateOf(follower, 2.3)).toMatchObject({ playing: true, lock: 'freewheel', seconds: 2.3 });
  expect(stateOf(follower, 2.4)).toMatchObject({ playing: false, lock: 'none', seconds: 1.99 });
  const patient = new MtcFollower({ freewheel: 5 });
  follow(patient, mtcSignal({ seconds: 2 }));
  expect(stateOf(patient, 6).playing).toBe(true);
});

it('stops at a NAK, and keeps user bits', () => {
  const follower = new MtcFollower();
  const ending = ['F0 7F 7F 01 02 04 04 03 04 02 04 01 04 00 F7', 'F0 7E 7F 7E 00 F7'].map((text) => ({
    at: 1,
    bytes: bytesOf(text),
  }));
  expect(follow(follower, [...mtcSignal({ seconds: 1 }), ...ending]).at(-1).playing).toBe(false);
  expect(follower.userBits).toBe(0x41424344);
});

it('learns that a sender repeats full frames while it plays', () => {
  const signal = mtcSignal({ seconds: 10 }).flatMap((message, index) =>
    index % 200 === 0 ? [fullFrame(message.at, index / 4), message] : [message],
  );
  const follower = new MtcFollower();
  expect(interruptions(follow(follower, [...signal, fullFrame(10, 250)]).slice(220))).toBe(0);
  expect(stateOf(follower, 10.1)).toMatchObject({ playing: false, seconds: 10 });
});

it('stands on code that repeats one label, follows it elsewhere, and runs when it does', () => {
  const parked = (at, frame) =>
    Array.from({ length: 25 }, (_, index) =>
      mtcSignal({ at: at + index * 0.08, frame, seconds: 0.08 }),
    ).flat();
  const follower = new MtcFollower();
  const standing = follow(follower, [...mtcSignal({ frame: 100, seconds: 0.96 }), ...parked(0.96, 124)]);
  expect(standing[96 + 32]).toMatchObject({ playing: false, timecode: '00:00:04:24' });
  const moved = follow(follower, [fullFrame(2.96, 500), ...parked(2.96, 500)]);
  expect([moved.some(({ playing }) => playing), moved.at(-1).seconds]).toEqual([false, 20]);
  const running = follow(follower, mtcSignal({ at: 4.96, frame: 502, seconds: 1 }));
  expect(worst(errors(running.slice(7)))).toBeLessThan(0.001);
});

it('runs through midnight, where song time starts over unless the song began the evening before', () => {
  const signal = mtcSignal({ frame: 86399 * 25 - 1, seconds: 3 });
  expect(run(signal).at(-1)).toMatchObject({ timecode: '00:00:01:23', seconds: 1.95 });
  const states = run(signal, { start: parseTimecode('23:59:00:00') });
  expect([states.at(-1).seconds, interruptions(states)]).toEqual([61.95, 0]);
});

it('names the rate that the speed suggests, and does not switch', () => {
  const follower = new MtcFollower();
  expect(follow(follower, mtcSignal({ fps: 30, speed: 1 / 1.001, seconds: 5 })).at(-1).rate).toBe('30');
  expect(follower.advice()).toMatch(/--rate 29\.97\./);
  const told = new MtcFollower({ rateFor: () => '29.97' });
  expect(follow(told, mtcSignal({ fps: 30, speed: 1 / 1.001, seconds: 5 })).at(-1)).toMatchObject({
    rate: '29.97',
    speed: 1,
  });
  expect(told.advice()).toBeNull();
});

describe('options', () => {
  const jumping = [
    ...mtcSignal({ seconds: 2 }),
    ...mtcSignal({ at: 2, frame: 1000, speed: 1.01, seconds: 4 }),
  ];

  it('offsets by an eightieth of a frame, and nudges without a jump', () => {
    const follower = new MtcFollower({ offset: parseOffset('1/80f') });
    const { seconds, epoch } = follow(follower, mtcSignal({ seconds: 1 })).at(-1);
    expect(seconds).toBe(0.9895);
    follower.nudge(0.04, 1);
    expect(stateOf(follower, 1)).toMatchObject({ seconds: 1.0395, epoch });
  });

  it('lock=phase ignores the labels and keeps the speed', () => {
    const states = run(jumping, { lock: 'phase' });
    expect([states.at(-1).seconds, states.at(-1).speed, interruptions(states)]).toEqual([
      expect.closeTo(5.99, 3),
      expect.closeTo(1.01, 3),
      0,
    ]);
  });

  it('lock=trigger runs free, even through silence, until it is released', () => {
    const follower = new MtcFollower({ lock: 'trigger' });
    follow(follower, jumping);
    expect(stateOf(follower, 100)).toMatchObject({ playing: true, speed: 1, seconds: 100 });
    expect(follower.release(100)).toBe(true);
    expect(follow(follower, mtcSignal({ at: 101, frame: 50, seconds: 1 })).at(-1).seconds).toBe(2.99);
  });

  it('relock=slow glides over a splice that relock=fast jumps', () => {
    const spliced = [...mtcSignal({ seconds: 2 }), ...mtcSignal({ at: 2, frame: 54, seconds: 40 })];
    const slow = run(spliced, { relock: 'slow' });
    expect([interruptions(slow), interruptions(run(spliced))]).toEqual([0, 1]);
    expect(Math.max(...gaps(slow.slice(8).map(({ seconds }) => seconds)))).toBeLessThan(0.01006);
    expect(worst(errors(slow, 36))).toBeLessThan(0.001);
  });
});
