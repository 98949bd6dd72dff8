import { RATES, RATE_NAMES, secondsToFrames, type RateName } from '../time/rate.ts';

/** A third of the 0.1 % that separates the closest rates. */
const TOLERANCE = 0.00033;

/** Another rate that would explain a measured speed, if there is one. */
export function rateSuggestedBy(speed: number, rate: RateName): RateName | null {
  const measured = Math.abs(speed) * secondsToFrames(1, rate);
  const fits = (name: RateName): boolean => Math.abs(measured / secondsToFrames(1, name) - 1) < TOLERANCE;
  if (fits(rate)) return null;
  return RATE_NAMES.find((name) => fits(name) && RATES[name].dropFrame === RATES[rate].dropFrame) ?? null;
}

export function adviceOnRate(speed: number, rate: RateName): string | null {
  const other = rateSuggestedBy(speed, rate);
  return (
    other &&
    `The timecode is read as ${rate} fps but runs at the speed of ${other}. If that is its rate, set that as the frame rate, as with --rate ${other}.`
  );
}
