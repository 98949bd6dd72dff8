import { expect, it } from 'vitest';
import { KalmanBank } from '../../../plugin/estimators/kalman-bank.ts';

it('predicts with a variance that grows with the steps', () => {
  const bank = new KalmanBank(0, 1, { tt: 4, tp: 1, pp: 2 });
  expect([0, 1, 3].map((steps) => bank.variance(steps))).toEqual([4, 4 + 2 + 2, 4 + 6 + 18]);
});

it('meets a pulse half way when it is as sure as the prediction', () => {
  const bank = new KalmanBank(10, 1, { tt: 1, tp: 0, pp: 0 });
  bank.update(1, 11.2, 1);
  expect([bank.time, bank.period, bank.variance(0)]).toEqual(
    [11.1, 1, 0.5].map((one) => expect.closeTo(one, 4)),
  );
});

it('puts a surprise down to the period when only that is in doubt', () => {
  const bank = new KalmanBank(10, 1, { tt: 0, tp: 0, pp: 1 });
  bank.update(2, 12.4, 1e-9);
  expect([bank.time, bank.period]).toEqual([expect.closeTo(12.4, 4), expect.closeTo(1.2, 4)]);
});

it('averages jitter away on a steady train, and still follows a change of speed', () => {
  const bank = new KalmanBank(0, 0.02, { tt: 1e-6, tp: 0, pp: 1e-8 });
  for (let index = 1; index <= 200; index++)
    bank.update(1, 0.02 * index + (index % 2 ? 0.001 : -0.001), 1e-6);
  expect(bank.time).toBeCloseTo(4, 4);
  for (let index = 1; index <= 50; index++) bank.update(1, 4 + 0.021 * index, 1e-6);
  expect(bank.period).toBeCloseTo(0.021, 4);
});
