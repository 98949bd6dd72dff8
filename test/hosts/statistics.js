export function quantile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

export const median = (values) => quantile(values, 0.5);
export const worst = (values) => quantile(values.map(Math.abs), 1);
export const rms = (values) =>
  Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
export const gaps = (values) => values.slice(1).map((value, index) => value - values[index]);

/** How far errors stray from their own median. */
export function wander(errors, share = 0.95) {
  const centre = median(errors);
  return quantile(
    errors.map((error) => Math.abs(error - centre)),
    share,
  );
}
