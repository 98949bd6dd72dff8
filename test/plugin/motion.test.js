import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { ClockFollower } from '../../plugin/follow/clock-follower.ts';
import { DawFollower } from '../../plugin/follow/daw-follower.ts';
import { TRANSITIONS } from '../../plugin/follow/motion/motion.ts';
import { MtcFollower } from '../../plugin/follow/mtc-follower.ts';
import { follow, interruptions, stateOf } from '../hosts/follow-signal.js';
import { clockSignal, fullFrame, inBlocks, mtcSignal } from '../hosts/signals.js';

const START = { at: -0.001, bytes: [0xfa] };
const frameByFrame = (at, first, count, speed = 1) =>
  Array.from({ length: count }, (_, index) => fullFrame(at + index / 25 / speed, first + index));

/** Leaps of two to five frames, every 60 ms. */
const dragged = (at, first, count) =>
  Array.from({ length: count }, (_, index) =>
    fullFrame(at + 0.06 * index, (first += [5, 2, 4, 4][index % 4])),
  );

it('has the table that the manual shows', () => {
  const rows = readFileSync(new URL('../../docs/motion.md', import.meta.url), 'utf8')
    .split('\n')
    .map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    )
    .filter((cells) => cells.length === 6 && /^\w/.test(cells[0]));
  const [[, ...evidence], ...states] = rows;
  const shown = states.map(([state, ...next]) => [
    state,
    Object.fromEntries(evidence.map((name, index) => [name, next[index]])),
  ]);
  expect(Object.fromEntries(shown)).toEqual(TRANSITIONS);
});

it('goes through each state as a leader is located, dragged, played and unplugged', () => {
  const follower = new MtcFollower({ patient: true });
  const after = (signal, at = signal.at(-1).at) => {
    follow(follower, signal);
    follower.poll(at);
    return follower.motion.state;
  };
  expect([
    after([], 0),
    after([fullFrame(1, 100)]),
    after(dragged(2, 100, 8)),
    after([], 3.5),
    after(frameByFrame(5, 200, 25)),
    after([], 6.2),
    after([], 6.5),
  ]).toEqual(['lost', 'stopped', 'dragged', 'stopped', 'playing', 'coasting', 'lost']);
});

it('stops when a hand takes the slider in mid-play', () => {
  const follower = new MtcFollower({ patient: true });
  const states = follow(follower, [...frameByFrame(0, 100, 50), ...dragged(2, 149, 30)]);
  expect([states[49].playing, states.slice(57).some(({ playing }) => playing)]).toEqual([true, false]);
});

it.each([
  [1, 2],
  [1.1, 2],
  [0.6, 12],
  [2, 38],
])('takes full frames at a speed of %f for play from number %i', (speed, index) => {
  const states = follow(new MtcFollower(), frameByFrame(0, 100, 60, speed));
  expect(states.findIndex(({ playing }) => playing)).toBe(index);
});

it('plays by full frames once the sender of quarter frames has been replaced', () => {
  const signal = [...mtcSignal({ seconds: 1 }), fullFrame(1, 25), ...frameByFrame(3, 500, 40)];
  const playing = follow(new MtcFollower(), signal)
    .slice(-40)
    .map((state) => state.playing);
  expect([playing.slice(0, 25).includes(true), playing.at(-1)]).toEqual([false, true]);
});

it('tells of a start that came to nothing, and with confirm makes none', () => {
  const parked = Array.from({ length: 12 }, (_, index) =>
    mtcSignal({ at: index * 0.08, frame: 500, seconds: 0.08 }),
  );
  const outcome = (options) => {
    const follower = new MtcFollower({ patient: true, ...options });
    const states = follow(follower, [fullFrame(0, 500), ...parked.flat()]);
    return [states.some(({ playing }) => playing), states.at(-1).seconds, follower.motion.misjudged?.cause];
  };
  expect([outcome({}), outcome({ confirm: 0.5 })]).toEqual([
    [true, 20, 'false start'],
    [false, 20, undefined],
  ]);
});

const twice = (signal, from = -Infinity) =>
  signal.flatMap((message) =>
    message.at < from ? message : [message, { ...message, at: message.at + 0.002 }],
  );

it('keeps its count when a second cable is plugged in, and when it is pulled', () => {
  const clocks = clockSignal({ beats: 16, tempo: 100 });
  const states = follow(new ClockFollower(), [
    START,
    ...twice(clocks.slice(0, 200), 2),
    ...clocks.slice(200),
  ]);
  expect([interruptions(states), states.at(-1).tempo]).toEqual([0, 100]);
  expect(states.at(-1).beats).toBeCloseTo(16 - 1 / 24, 3);
});

it('takes no two clocks of one audio block for copies', () => {
  const states = follow(new ClockFollower(), [
    START,
    ...inBlocks(clockSignal({ beats: 40, tempo: 121 }), 1024 / 48000),
  ]);
  expect(Math.abs(states.at(-1).beats - 40 + 1 / 24)).toBeLessThan(1 / 24);
});

it.each([
  [undefined, 200, /doubled=on/],
  [true, 100, /no Start/],
  [false, 200, /no Start/],
])('with doubled %s, reads pairs of clocks with no Start as %i BPM', (doubled, tempo, advice) => {
  const follower = new ClockFollower({ doubled });
  const last = follow(follower, twice(clockSignal({ beats: 12, tempo: 100 }))).at(-1);
  expect([Math.round(stateOf(follower, last.at).tempo / 10) * 10, follower.advice()]).toEqual([
    tempo,
    expect.stringMatching(advice),
  ]);
});

it('has a parked DAW stopped, and starts it at once wherever it plays next', () => {
  const follower = new DawFollower();
  const signature = { numerator: 4, denominator: 4 };
  const report = (at, playing, seconds) =>
    follower.observe(
      { playing, recording: false, seconds, beats: 2 * seconds, tempo: 120, signature, loop: null },
      at,
    );
  for (let at = 0; at < 1; at += 0.025) report(at, true, at);
  for (let at = 1; at < 1.1; at += 0.025) report(at, false, 1);
  expect(follower.motion.state).toBe('stopped');
  report(1.1, true, 1.1);
  expect([follower.timeline.speed, follower.timeline.owed]).toEqual([1, undefined]);
});

it('keeps the rate of a sender that always skips the last frame of a second, among others', () => {
  const follower = new MtcFollower();
  const signal = Array.from({ length: 120 }, (_, index) => fullFrame(index / 20, Math.floor(1.25 * index)));
  expect([follow(follower, signal).at(-1).rate, follower.advice()]).toEqual(['25', null]);
});

it('gives back the clocks that a repeated Continue made it take for copies', () => {
  const clocks = inBlocks(clockSignal({ beats: 32 }), 2048 / 48000);
  const last = follow(new ClockFollower(), [
    { at: 0, bytes: [0xfb] },
    { at: 0, bytes: [0xfb] },
    ...clocks,
  ]).at(-1);
  expect(Math.abs(last.beats - 32)).toBeLessThan(0.1);
});
