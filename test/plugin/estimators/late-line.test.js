import { expect, it } from 'vitest';
import { LateLine } from '../../../plugin/estimators/late-line.ts';

/** Ten samples a second of a value that starts at 100 and runs at `pace`. */
function fitted(seconds, lateness, pace = 1) {
  const line = new LateLine('network');
  for (let index = 0; index <= 10 * seconds; index++)
    line.add(index / 10 + lateness(index), 100 + (pace * index) / 10);
  return line;
}

it('rests on the least late of a few samples', () => {
  const line = fitted(0.2, (index) => [0.03, 0.01, 0.02][index]);
  expect([line.count, line.slope()]).toEqual([3, 1]);
  expect([line.valueAt(1.01), line.lateness, line.span()]).toEqual(
    [101, 0.01, 0.19].map((one) => expect.closeTo(one, 9)),
  );
});

it('follows the edge of many, and not their middle', () => {
  // Lateness is spread evenly from 0 to 10 ms.
  const line = fitted(20, (index) => ((index * 37) % 100) / 10_000);
  expect([line.valueAt(20), line.lateness]).toEqual([expect.closeTo(120, 3), expect.closeTo(0.005, 3)]);
});

it('is not moved by a sample that is a second late', () => {
  expect(fitted(3, (index) => (index === 20 ? 1 : 0)).valueAt(3)).toBeCloseTo(103, 4);
});

it.each([
  [30, 1.0001],
  [5, 1],
])('learns that a clock is 100 ppm fast, and after %i s restarts with a slope of %d', (seconds, slope) => {
  const line = fitted(seconds, () => 0, 1.0001);
  expect(line.slope()).toBeCloseTo(1.0001, 5);
  line.restart();
  expect([line.count, line.slope()]).toEqual([0, expect.closeTo(slope, 5)]);
});
