import { expect, it } from 'vitest';
import { SampleClock } from '../../../plugin/estimators/sample-clock.ts';

const PERIOD = 0.01;

/** A card that began at 100. `call` makes some calls, each `late`, and gives the milliseconds that each showed lost. */
function card(pace = 1) {
  const clock = new SampleClock();
  let count = 0;
  const call = (times, late = 0) =>
    Array.from({ length: times }, () => {
      const played = PERIOD * count++;
      return Math.round(1000 * clock.add(played, 100 + pace * played + late, PERIOD));
    });
  return { clock, call };
}

it('knows nothing before the first call, and then rests on the least late', () => {
  const { clock, call } = card();
  expect(clock.dueAt(0)).toBeNaN();
  for (const late of [0.002, 0.001, 0.002]) call(1, late);
  expect([clock.dueAt(1), clock.playedAt(101.001)]).toEqual([
    expect.closeTo(101.001, 9),
    expect.closeTo(1, 9),
  ]);
});

it('learns the drift of a card that is 0.1 % slow', () => {
  const { clock, call } = card(1.001);
  call(500);
  expect([clock.drift, clock.dueAt(10), clock.playedAt(110.01)]).toEqual(
    [0.001, 110.01, 10].map((one) => expect.closeTo(one, 6)),
  );
});

it('doubts after one late call, and is reassured by the next', () => {
  const { clock, call } = card();
  call(10);
  expect([call(1, 0.005), clock.inDoubt, call(1), clock.inDoubt]).toEqual([[0], true, [0], false]);
  expect(clock.dueAt(1)).toBeCloseTo(101, 9);
});

it('finds that the card lost time when eight calls in a row are late', () => {
  const { clock, call } = card();
  call(10);
  expect(call(9, 0.005)).toEqual([0, 0, 0, 0, 0, 0, 0, 5, 0]);
  expect(clock.dueAt(1)).toBeCloseTo(101.005, 9);
});

it('believes a long pause at once, and takes that back if a call is then on time', () => {
  const { clock, call } = card();
  call(10);
  expect([call(1, 0.05), clock.dueAt(1)]).toEqual([[50], expect.closeTo(101.05, 9)]);
  call(1);
  expect(clock.dueAt(1)).toBeCloseTo(101, 9);
});
