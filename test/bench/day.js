import { RATE_NAMES } from '../../plugin/time/rate.ts';
import { soak } from '../hosts/soak.js';
import { target } from './measure.js';

export const about = '24 hours of random use at each rate, in virtual time, with each output read back';

export function run() {
  const days = RATE_NAMES.map((rate, seed) => soak(rate, 24, seed));
  const total = (name) => days.reduce((sum, day) => sum + day[name], 0);
  const worstOf = (name) => Math.max(...days.map((day) => day[name]));
  console.log(`${total('checks')} comparisons; midnight was played through ${total('midnights')} times`);
  for (const name of ['mtc', 'clock', 'mmc'])
    target(`worst disagreement of ${name}, in ms`, 1000 * worstOf(name), 1);
  target('worst distance of Art-Net from the middle of its frame, in frames', worstOf('artnet'), 0.5001);
}
