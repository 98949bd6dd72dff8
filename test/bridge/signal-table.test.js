// Every signal against every impairment that it can suffer, judged as gear would. test/hosts/table/ has the parts.
import { expect, it } from 'vitest';
import { sweep } from '../hosts/sweep.js';
import { CELLS, runCell } from '../hosts/table/cell.js';

const SEED = 1;

/** Each signal once, and each with another kind of impairment. */
const DIAGONAL = [
  'mtc at 25, drag-after',
  'mtc-bare at 24, flag-too-high',
  'mtc-full at 29.97df, refresh-sparse',
  'ltc at 30, dither-cold',
  'artnet at 23.976, clumps',
  'clock at 97 BPM, stall-long',
  'rtp-mtc at 29.97, twin-elsewhere',
  'rtp-clock at 128 BPM, twice-at-once',
  'plugin at 2048 samples, stamps-rate',
  'bitwig at 140 BPM, trail',
  'reaper at 97 BPM, parked-cold',
];

it('has every cell of its diagonal', () => {
  expect(CELLS.map(({ name }) => name)).toEqual(expect.arrayContaining(DIAGONAL));
});

it.each(sweep(CELLS, ({ name }) => DIAGONAL.includes(name)).map((cell) => [cell.name, cell]))(
  'holds under %s',
  async (_, cell) => {
    const { faults, sizes } = await runCell(cell, SEED);
    expect(faults, sizes).toEqual([]);
  },
);
