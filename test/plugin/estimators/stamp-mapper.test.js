import { expect, it } from 'vitest';
import { StampMapper } from '../../../plugin/time/stamp-mapper.ts';

/** Each message is `[stamp, arrival]`. */
function mapped(...messages) {
  const mapper = new StampMapper();
  return messages.map(([stamp, arrival]) => Number(mapper.map(stamp, arrival).toFixed(6)));
}

it('goes by the least delayed message so far, and never past an arrival', () => {
  expect(mapped([0, 100.02], [0.1, 100.11], [0.2, 100.25])).toEqual([100.02, 100.11, 100.21]);
});

it('forgets that message after two windows of a second, and so follows drift', () => {
  expect(mapped([0, 100], [1.1, 101.11], [2.2, 102.22])).toEqual([100, 101.1, 102.21]);
});

it('gives the messages of a backlog their own instants', () => {
  expect(mapped([0, 100], [1, 104], [2, 104], [3, 104], [4, 104])).toEqual([100, 101, 102, 103, 104]);
});

it('takes a delay of over 10 s for a sleep at once', () => {
  expect(mapped([0, 100], [1, 112])).toEqual([100, 112]);
});

it('takes a shorter one for a sleep when it has stayed the same for two more stamps', () => {
  expect(mapped([0, 100], [1, 104], [1.1, 104.1], [1.2, 104.2])).toEqual([100, 101, 101.1, 104.2]);
});
