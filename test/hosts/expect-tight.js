import { expect } from 'vitest';
import { wander, worst } from './statistics.js';

/** What a DAW that leads through its script must give: errors in seconds, and more than `fewest` of them. */
export function expectTight(errors, fewest = 20) {
  expect(errors.length).toBeGreaterThan(fewest);
  expect(worst(errors)).toBeLessThan(0.002);
  expect(wander(errors)).toBeLessThan(0.0005);
}
