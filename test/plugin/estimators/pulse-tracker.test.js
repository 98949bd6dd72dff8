import { expect, it } from 'vitest';
import { PulseTracker } from '../../../plugin/estimators/pulse-tracker.ts';

/** Takes pulses `from` up to but not including `to`. */
function feed(tracker, from, to, timeOf) {
  for (let index = from; index < to; index++) tracker.add(index, timeOf(index));
  return tracker;
}

function started(blind = false) {
  const tracker = new PulseTracker({ shortest: 0.005, longest: 0.2 }, blind);
  tracker.restart(0.05, false);
  return tracker;
}

/** A pulse every 20 ms, from 0. */
const even = (index) => index / 50;
const settled = (blind) => feed(started(blind), 0, 50, even);
const pulse = (index, at) => ({ index, at: expect.closeTo(at, 4) });

it('keeps its guess until the second pulse, and settles on the sixteenth', () => {
  const tracker = started();
  expect([feed(tracker, 0, 1, even).period, feed(tracker, 1, 2, even).period]).toEqual([0.05, 0.02]);
  expect([feed(tracker, 2, 15, even).settled, feed(tracker, 15, 16, even).settled]).toEqual([false, true]);
});

it('says which pulse is due, and whether one fits', () => {
  const tracker = settled();
  expect(tracker.indexAt(1.01)).toBeCloseTo(50.5, 6);
  expect([1.001, 1.002].map((at) => tracker.fits(50, at))).toEqual([true, false]);
});

it('finds the true time of pulses that are 1 ms early and late in turn', () => {
  const tracker = feed(started(), 0, 201, (index) => even(index) + (index % 2 ? 0.001 : -0.001));
  expect([tracker.last, tracker.period]).toEqual([pulse(200, 4), expect.closeTo(0.02, 5)]);
});

it('sets one stray pulse aside', () => {
  const tracker = feed(settled(), 50, 51, () => 1.01);
  expect(tracker.last).toEqual(pulse(49, 0.98));
  expect(feed(tracker, 51, 52, even).last).toEqual(pulse(51, 1.02));
});

it('believes a new speed on its fourth pulse', () => {
  const slower = (index) => 0.98 + (index - 49) * 0.03;
  const tracker = feed(settled(), 50, 53, slower);
  expect(tracker.period).toBeCloseTo(0.02, 6);
  expect(feed(tracker, 53, 54, slower).period).toBeCloseTo(0.03, 6);
});

it('keeps its speed and place through a stall of a second and its backlog', () => {
  const tracker = feed(settled(), 50, 101, () => 2);
  expect([tracker.last, tracker.period]).toEqual([pulse(100, 2), expect.closeTo(0.02, 6)]);
});

it('counts the three pulses that a cable swallowed, when they carry no label', () => {
  const tracker = feed(settled(true), 50, 54, (index) => even(index + 3));
  expect([tracker.lost, tracker.last]).toEqual([3, pulse(56, 1.12)]);
});
