import { expect, it } from 'vitest';
import { fitLine } from '../../../plugin/estimators/line-fit.ts';

const pulses = (...times) => times.map((at, index) => ({ index, at }));

it('passes through even pulses, whichever are missing', () => {
  const some = [0, 1, 5].map((index) => ({ index, at: 10 + 2 * index }));
  expect(fitLine(some)).toEqual({
    period: 2,
    centre: { index: 2, at: 14 },
    leverage: 4 + 1 + 9,
    scatter: 0,
    worst: 0,
  });
});

it('gives the scatter about the line, allowing for the two numbers that it fitted', () => {
  // The line is 1, 11, 21, so the pulses are off by -1, 2 and -1.
  const { period, scatter, worst } = fitLine(pulses(0, 13, 20));
  expect([period, worst]).toEqual([expect.closeTo(10, 12), expect.closeTo(2, 12)]);
  expect(scatter).toBeCloseTo(Math.sqrt(6), 12);
});

it('has no period and no leverage for one pulse', () => {
  expect(fitLine(pulses(7))).toEqual({
    period: 0,
    centre: { index: 0, at: 7 },
    leverage: 0,
    scatter: 0,
    worst: 0,
  });
});
