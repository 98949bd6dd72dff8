/** Forgives the rounding of doubles when a position that should lie on a grid line is put on the grid. */
const GRID_SLACK = 1e-6;

export function gridFloor(steps: number): number {
  return Math.floor(steps + GRID_SLACK);
}

export function gridCeil(steps: number): number {
  return Math.ceil(steps - GRID_SLACK) + 0; // Adding 0 turns -0 into 0.
}

/** The remainder with the divisor's sign, unlike `%`. */
export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

export function roundTo(value: number, decimals: number): number {
  const scale = Math.pow(10, decimals);
  return Math.round(value * scale) / scale + 0;
}

/** The value below which `share` (0 to 1) of the values lie; NaN when there are none. */
export function percentile(values: readonly number[], share: number): number {
  const sorted = values.slice().sort((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))] ?? NaN;
}
