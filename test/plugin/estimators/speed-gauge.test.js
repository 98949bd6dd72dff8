import { expect, it } from 'vitest';
import { SpeedGauge } from '../../../plugin/estimators/speed-gauge.ts';

const SAMPLE = 0.001;

/** The speed after each block of 100 samples, in which the song moved by so many. */
const speeds = (moves, gauge = new SpeedGauge()) =>
  moves.map((samples) => (gauge.add(100 * SAMPLE, samples * SAMPLE, SAMPLE), Number(gauge.speed.toFixed(4))));

it('reads exactly 1 through rounding', () => {
  expect(speeds([101, 99, 100])).toEqual([1, 1, 1]);
});

it('takes a new speed from one block, and goes back as quickly', () => {
  expect(speeds([100, 150, 50, 100])).toEqual([1, 1.5, 0.5, 1]);
});

it('refines a speed as the blocks add up', () => {
  expect(speeds([151, 150, 150, 149])).toEqual([1.51, 1.51, 1.5033, 1.5]);
});

it('finds a speed too near 1 for one block to show', () => {
  expect(speeds([101, 101, 101]).at(-1)).toBe(1.01);
});

it('keeps the speed across a jump, and measures afresh', () => {
  const gauge = new SpeedGauge();
  speeds([50, 50, 50], gauge);
  gauge.restart(2);
  expect(speeds([201, 201, 201], gauge)).toEqual([2, 2, 2.01]);
});
