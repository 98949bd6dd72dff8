import { afterEach, describe, expect, it } from 'vitest';
import { OTHER_WAY } from '../hosts/bitwig-host.js';
import { chasingBitwig, leadingBitwig, takeHostFaults } from '../hosts/bitwig-studios.js';
import { expectTight } from '../hosts/expect-tight.js';
import { announcements, playClock, readMtc } from '../hosts/gear.js';
import { mtcSignal } from '../hosts/signals.js';
import { gaps, wander, worst } from '../hosts/statistics.js';
import { clockErrors, mtcErrors } from '../hosts/sync-error.js';

afterEach(() => expect(takeHostFaults()).toEqual([]));

it('loses and adds no tick in an hour of ramps, a loop and locates', () => {
  const automation = Array.from({ length: 60 }, (_, index) => ({
    beats: index * 64,
    tempo: index % 2 ? 140 : 100,
  }));
  const { world, daw, clock, mtc } = leadingBitwig({ automation });
  const settling = [];
  const move = (action, seconds) => {
    action();
    settling.push(world.now());
    world.run(seconds);
  };
  move(() => daw.play(), 1500);
  move(() => daw.locate(64), 600);
  daw.set({ looping: true, loopStart: 1400, loopLength: 32 });
  world.run(600);
  daw.set({ looping: false });
  world.run(300);
  move(() => daw.stop(), 1);
  move(() => daw.play(), 600);

  // One tick lost or added would show as 18 ms or more from then on.
  const settled = ({ at }) => settling.every((moved) => at < moved || at > moved + 3);
  const ticks = playClock(clock);
  const errors = clockErrors(clock, daw).filter((_, index) => settled(ticks[index]));
  expect(errors.length).toBeGreaterThan(160_000);
  expect(worst(errors)).toBeLessThan(0.004);
  expect(wander(errors)).toBeLessThan(0.0005);
  const steps = gaps(readMtc(mtc).map(({ frames }) => frames));
  expect(steps.filter((step) => step !== 2).length).toBeLessThan(announcements(mtc).length);
  expect(steps.filter((step) => step !== 2 && step > -300)).toEqual([]);
});

it('with steer=tempo, stays within 5 ms for an hour at 300 ppm, with no locate', () => {
  const { world, daw, play, worstUntil } = chasingBitwig('mtc', 'bitwig,steer=tempo', { driftPpm: 300 });
  play(mtcSignal({ seconds: 3610 }));
  world.run(5);
  const { jumps } = daw;
  expect(worstUntil(3605, (at) => at)).toBeLessThan(0.005);
  expect(daw.jumps).toBe(jumps);
});

describe.each([
  ['one way', {}],
  ['the other way', OTHER_WAY],
])('with the unknowns of Bitwig falling %s', (_, unknowns) => {
  it.each([
    [64, 48000, -100],
    [128, 48000, 0],
    [256, 44100, 100],
    [512, 48000, 40],
    [512, 44100, -50],
  ])(
    'is within 2 ms and steady, with blocks of %i at %i Hz and %i ppm',
    (blockSize, sampleRate, driftPpm) => {
      const { world, daw, clock, mtc } = leadingBitwig(
        { ...unknowns, blockSize, sampleRate, driftPpm },
        {},
        blockSize,
      );
      const from = world.now() + 3;
      daw.play();
      world.run(180);
      expectTight(clockErrors(clock, daw, from));
      expectTight(mtcErrors(mtc, daw, from));
    },
  );

  it('learns a sound card that is 300 ppm off', () => {
    const { world, daw, clock } = leadingBitwig({ ...unknowns, driftPpm: 300 });
    const from = world.now() + 3;
    daw.play();
    world.run(180);
    expectTight(clockErrors(clock, daw, from));
  });
});

it('stays within a frame by locating, at 300 ppm', () => {
  const { world, daw, play, worstUntil } = chasingBitwig('mtc', 'bitwig', { driftPpm: 300, stallChance: 0 });
  play(mtcSignal({ seconds: 400 }));
  world.run(2);
  expect(worstUntil(399, (at) => at)).toBeLessThan(0.04);
  expect(daw.jumps).toBeLessThan(7);
});
