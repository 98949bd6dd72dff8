import { expect, it } from 'vitest';
import { RATE_NAMES } from '../../plugin/time/rate.ts';
import { soak } from '../hosts/soak.js';

// `npm run bench -- day` runs the same for 24 hours at each rate.
it.each(RATE_NAMES)(
  'at %s, every output agrees with the source through half an hour of random use',
  (rate) => {
    const { mtc, clock, mmc, artnet, checks } = soak(rate, 0.5, RATE_NAMES.indexOf(rate));
    expect(checks).toBeGreaterThan(2000);
    expect(Math.max(mtc, mmc)).toBeLessThan(0.0003);
    expect(clock).toBeLessThan(0.001);
    expect(artnet).toBeLessThanOrEqual(0.5001);
  },
);
