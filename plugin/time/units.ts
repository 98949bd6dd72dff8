/** A plain number fits any unit, but one unit never fits another. */
type Unit<Name extends string> = number & { readonly unit?: Name };

/** Seconds on a monotonic clock. Only differences mean anything. */
export type Instant = Unit<'instant'>;

/** Seconds of song from position zero. */
export type Seconds = Unit<'seconds'>;

/** Quarter notes from position zero. */
export type Beats = Unit<'beats'>;
