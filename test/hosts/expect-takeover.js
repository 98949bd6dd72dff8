import { expect } from 'vitest';
import { playClock, readMtc } from './gear.js';
import { twoMachines } from './playback-machines.js';
import { seededRandom } from './random.js';
import { gaps, worst } from './statistics.js';

const FRAME = 0.04;

/** The leader fails at a random instant. Returns whether the two agreed. */
export async function expectTakeover(pair, seed) {
  const random = seededRandom(seed);
  const tempo = random.pick([90, 120, 132, 174]);
  const failsAt = random.between(2.5, 4);
  const lag = random() < 0.8 ? random.between(-0.03, 0.03) : random.pick([-0.25, 0.4, 1.5]);
  // Timecode that leads has beats only by the tempo that it is given. A backup inherits them.
  const given = /mtc|ltc/.test(pair[0]) || random() < 0.3;
  const show = twoMachines(pair, {
    ...{ seed, tempo, settings: given ? { tempo } : {} },
    first: { end: failsAt, fails: true },
    second: { start: lag, end: 8.5 },
  });
  const { bridge, leader, backup, clock, mtc, zero } = show;
  const truth = backup.secondsAt ?? leader.secondsAt;
  const about = `${pair.join(' to ')}, seed ${seed}`;

  await show.until(failsAt);
  const gap = Math.abs(truth(zero + failsAt - 0.1) - leader.secondsAt(zero + failsAt - 0.1));
  expect([bridge.state().leader, bridge.status().alarm], about).toEqual([leader.spec, null]);
  await show.until(8);

  expect(bridge.state(), about).toMatchObject({ leader: backup.spec, playing: true, lock: 'locked' });
  expect(bridge.status().alarm, about).toContain('after the loss of');
  // A tick lost or added would show as 14 ms or more, and a quarter frame as 10. Alone, the bridge drifts a little.
  const slack = backup.secondsAt ? 0.005 : 0.009;
  const [tick, sequence] = [playClock(clock).at(-1), readMtc(mtc).at(-1)];
  expect(Math.abs((tick.tick * 2.5) / tempo - truth(tick.at)), about).toBeLessThan(slack);
  expect(Math.abs(sequence.frames * FRAME - truth(sequence.at)), about).toBeLessThan(slack);

  const [toClock, toMtc] = show.toldSince(2);
  if (gap <= FRAME) {
    expect([toClock, toMtc], about).toEqual([[], []]);
    const ticks = playClock(clock).filter(({ at }) => at > zero + 2);
    const unevenness = gaps(ticks.map(({ at }) => at)).map((step) => (step * tempo) / 2.5 - 1);
    expect(worst(unevenness), about).toBeLessThan(0.12);
  } else if (gap > 2 * FRAME) {
    const kinds = (told) => told.map((message) => message.slice(0, 2));
    expect([kinds(toClock), kinds(toMtc)], about).toEqual([['FC', 'F2', 'FB'], ['F0']]);
  }
  return gap <= FRAME;
}
