/** The speed is averaged over about this long, since a position is good only to a sample. */
const MEMORY_SECONDS = 1;

/** Rounding at both ends explains up to this many samples. */
const ROUNDING_SAMPLES = 2;

/** Measures the play speed of a host that does not tell it. */
export class SpeedGauge {
  speed = 1;
  private span = 0;
  private progress = 0;

  /** Call after a jump, which keeps the speed and breaks the measurement. */
  restart(speed: number): void {
    this.speed = speed;
    this.span = this.progress = 0;
  }

  /** The song moved by `progress` seconds in `span` seconds of audio. */
  add(span: number, progress: number, sampleSeconds: number): void {
    const rounding = ROUNDING_SAMPLES * sampleSeconds;
    const changed = Math.abs(progress - span * this.speed) > rounding;
    const kept = changed ? 0 : Math.min(1, MEMORY_SECONDS / this.span);
    this.span = this.span * kept + span;
    this.progress = this.progress * kept + progress;
    const fits = (speed: number): boolean => Math.abs(this.progress - this.span * speed) <= rounding;
    // A speed that was just found over one block is rough, and gets finer as the span grows.
    if (fits(1)) this.speed = 1;
    else if (changed || this.span > 2 * span) this.speed = this.progress / this.span;
  }
}
