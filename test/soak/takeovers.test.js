import { expect, it } from 'vitest';
import { expectTakeover } from '../hosts/expect-takeover.js';
import { PAIRS } from '../hosts/playback-machines.js';

/** Over a thousand failures in all, counting only those in which the two agreed. */
const AGREED_FOR_EACH_PAIR = Math.ceil(1000 / PAIRS.length);

it.each(PAIRS)('when %s fails at random instants, %s loses and adds no tick', async (...pair) => {
  const first = 1000 * PAIRS.findIndex((other) => other.join() === pair.join());
  let agreed = 0;
  for (let seed = first; agreed < AGREED_FOR_EACH_PAIR && seed < first + 100; seed++)
    if (await expectTakeover(pair, seed)) agreed++;
  expect(agreed).toBe(AGREED_FOR_EACH_PAIR);
});
