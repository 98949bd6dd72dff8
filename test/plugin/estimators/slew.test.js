import { expect, it } from 'vitest';
import { Slew, beganLate } from '../../../plugin/estimators/slew.ts';

import { AT_REST } from '../../../plugin/time/timeline.ts';

/** At 10 when the time is 0, at speed 1, and aimed at a target that is `ahead` of that, within 2 s. */
function aimed(ahead) {
  const slew = new Slew();
  slew.set(0, 10, 1);
  slew.aim(0, 10 + ahead, 1, 2);
  return slew;
}
const near = (...values) => values.map((value) => expect.closeTo(value, 9));

it('closes on its target without a step, and then keeps its speed', () => {
  const slew = aimed(0.04);
  expect([0, 1, 2, 3].map((now) => slew.valueAt(now))).toEqual(near(10, 11.02, 12.04, 13.04));
});

it('takes longer sooner than change its speed by over 5 %', () => {
  expect([1, -1].map(aimed).map(({ speed, until }) => [speed, until])).toEqual([
    near(1.05, 20),
    near(0.95, 20),
  ]);
});

it('does not creep toward a target that stands still', () => {
  const slew = new Slew();
  slew.aim(0, 5, 0, 1);
  expect(slew.valueAt(100)).toBe(0);
});

it('puts a timeline on the real clock, with a turn where the correction ends', () => {
  const { at, speed, next } = aimed(0.04).project({ ...AT_REST, at: 11.02, speed: 1 });
  expect([at, speed, next.at, next.speed, next.seconds]).toEqual(near(1, 1.02, 2, 1, 1.02));
});

it('ends the correction of a timeline by itself', () => {
  const { next } = aimed(0.04).ending({ ...AT_REST, at: 0, seconds: 10, speed: 1.02 });
  expect([next.at, next.seconds, next.speed]).toEqual(near(2, 12.04, 1));
});

it('calls a run late only if it is young and audibly behind', () => {
  expect([beganLate(0.006, 0.5), beganLate(0.004, 0.5), beganLate(0.006, 0.6)]).toEqual([true, false, false]);
});
