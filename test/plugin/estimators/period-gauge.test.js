import { expect, it } from 'vitest';
import { PeriodGauge } from '../../../plugin/estimators/period-gauge.ts';

/** Each call is `[instant, length]`, in milliseconds. Gives whether each begins a period. */
const feed = (gauge, calls) => calls.map(([at, length]) => gauge.begins(at / 1000, length / 1000));
const periods = (count, callsAt) => Array.from({ length: count }, (_, index) => callsAt(index)).flat();

it('takes whole calls for periods', () => {
  const gauge = new PeriodGauge();
  expect([
    feed(gauge, [
      [0, 10],
      [10, 10],
      [20, 10],
    ]),
    gauge.period,
  ]).toEqual([[true, true, true], 0.01]);
});

it.each([
  ['at once', 0.1, 6, false],
  ['after 2 ms, if it fills the period', 2, 6, false],
  ['after 2 ms, if it does not', 2, 5, true],
])('judges a call that follows one of 4 ms %s', (_, wait, length, begins) => {
  expect(
    feed(new PeriodGauge(), [
      [0, 10],
      [10, 4],
      [10 + wait, length],
    ]),
  ).toEqual([true, true, begins]);
});

it('adds up the calls of a host that always splits, once eight periods agree', () => {
  const gauge = new PeriodGauge();
  feed(
    gauge,
    periods(8, (index) => [
      [10 * index, 5],
      [10 * index + 0.1, 5],
    ]),
  );
  expect(gauge.period).toBe(0.005);
  feed(gauge, [[80, 5]]);
  expect(gauge.period).toBe(0.01);
});

it('believes a longer period at once, and a shorter one after eight', () => {
  const gauge = new PeriodGauge();
  feed(gauge, [[0, 10], [10, 16], ...periods(8, (index) => [[26 + 8 * index, 8]])]);
  expect(gauge.period).toBe(0.016);
  feed(gauge, [[90, 8]]);
  expect(gauge.period).toBe(0.008);
});

it('lets a call be extended', () => {
  const gauge = new PeriodGauge();
  gauge.begins(0, 0.004);
  gauge.extend(0.006, 0.01);
  expect(gauge.period).toBe(0.01);
});
