import { expect, it } from 'vitest';
import { NoiseGauge } from '../../../plugin/estimators/noise-gauge.ts';

const deviationInMs = (gauge) => 1000 * Math.sqrt(gauge.variance);

function feed(gauge, count, timeOf, from = 0) {
  for (let index = from; index < from + count; index++) gauge.add({ index, at: timeOf(index) });
  return gauge;
}

it('finds only its floor in a steady train, of any speed', () => {
  for (const period of [0.01, 0.5])
    expect(deviationInMs(feed(new NoiseGauge({}), 20, (index) => index * period))).toBeCloseTo(0.02);
  expect(deviationInMs(new NoiseGauge({ leastJitter: 0.003 }))).toBeCloseTo(3);
});

it('measures jitter by second differences', () => {
  // Pulses that are 1 ms early and late in turn have second differences of 4 ms, and 4 / √6 is 1.63.
  const gauge = feed(new NoiseGauge({}), 1000, (index) => index / 50 + (index % 2 ? 0.001 : -0.001));
  expect(deviationInMs(gauge)).toBeCloseTo(1.63, 1);
});

it('takes a suggestion only upward, and only to 30 ms', () => {
  const gauge = new NoiseGauge({});
  const after = (deviation) => (gauge.suggest(deviation, 1), deviationInMs(gauge));
  expect([0.002, 0.001, 1].map(after)).toEqual([2, 2, 30]);
});

it('counts a wild pulse as nine times the variance', () => {
  const gauge = new NoiseGauge({});
  gauge.suggest(0.001, 97);
  feed(gauge, 3, (index) => [0, 1, 50][index]);
  expect(gauge.variance * 1e6).toBeCloseTo(1 + (9 - 1) / 100, 9);
});

it('does not count a change of speed that it was told of', () => {
  const gauge = feed(new NoiseGauge({}), 10, (index) => index);
  gauge.interrupt();
  expect(deviationInMs(feed(gauge, 10, (index) => 2 * index, 10))).toBeCloseTo(0.02, 9);
});

it('forgets a bad patch after 128 better pulses', () => {
  const gauge = new NoiseGauge({});
  gauge.suggest(0.02, 256);
  expect(deviationInMs(feed(gauge, 128, (index) => index + (index % 2 ? 0.001 : -0.001)))).toBeCloseTo(
    1.63,
    1,
  );
});
