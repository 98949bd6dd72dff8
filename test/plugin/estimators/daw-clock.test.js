import { expect, it } from 'vitest';
import { DawClock } from '../../../plugin/estimators/daw-clock.ts';

/** A DAW that began to play at 10 and has reported punctually, 20 times a second, for 3 s. */
function playing() {
  const clock = new DawClock();
  let count = 0;
  const report = (times, late) => {
    for (const end = count + times; count < end; count++)
      clock.add(10 + count / 20 + late(count), count / 20);
  };
  report(60, () => 0);
  return { clock, report, lagInMs: () => Math.round(1000 * (3 - clock.line.valueAt(13))) + 0 };
}

it('tells how long the DAW has played', () => {
  expect(playing().clock.line.valueAt(14)).toBeCloseTo(4, 4);
});

it.each([
  [100, 8],
  [5, 48],
])('believes that %i ms were lost after %i reports, and no sooner', (ms, reports) => {
  const { report, lagInMs } = playing();
  report(reports - 1, () => ms / 1000);
  expect(lagInMs()).toBe(0);
  report(1, () => ms / 1000);
  expect(lagInMs()).toBe(ms);
});

it('takes a backlog for no loss', () => {
  const { report, lagInMs } = playing();
  report(20, (count) => 4 - count / 20);
  expect(lagInMs()).toBe(0);
});

it('starts afresh from one report that is ahead of the line', () => {
  const { clock, report, lagInMs } = playing();
  report(1, () => -0.01);
  expect([clock.line.count, lagInMs()]).toEqual([1, -10]);
});
