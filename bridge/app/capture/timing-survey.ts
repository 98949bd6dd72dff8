import { modulo } from '../../../plugin/arithmetic.ts';
import { fitLine, type Pulse } from '../../../plugin/estimators/line-fit.ts';
import { CLOCK, QUARTER_FRAME, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import { ErrorSizes, Tally } from './tally.ts';

/** Jitter is measured against a line through this many pulses. More would count changes of speed as jitter. */
const STRETCH_PULSES = 48;
const FEWEST_PULSES = 6;
/** A gap this many times the usual one is a drop-out. Less would count jitter; more would miss short losses. */
const DROP_OUT_PERIODS = 3.5;

/** Pulses are judged this many at a time, so that a day takes no more memory than a minute. */
const WINDOW_PULSES = 6000;

/** Measures period, jitter and drop-outs from the arrival times of pulses: clocks or quarter frames. */
export class TimingSurvey {
  /** Each pulse's distance from a line through its neighbours. */
  readonly errors = new ErrorSizes();
  readonly dropOuts = new Tally<{ readonly at: number; readonly seconds: number }>();
  lostPieces = 0;
  /** Each run holds the pulses between two announced stops or locates. */
  private runs: Pulse[][] = [];
  private held = 0;
  private piece: number | null = null;
  private parted = true;
  private readonly total = { seconds: 0, pulses: 0, gaps: 0, merged: 0, onGrid: 0 };
  private lastGrid: number | null = null;

  /** The mean period, or null with too few pulses. */
  get period(): number | null {
    return this.total.seconds > 0 ? this.total.seconds / this.total.pulses : null;
  }

  /** The share of pulses that arrived together with the one before. */
  get merged(): number {
    return this.total.merged / Math.max(1, this.total.gaps);
  }

  /** The step that arrival times are multiples of, if it is coarse enough to matter. */
  get grid(): number | null {
    return this.total.onGrid > this.total.gaps / 2 ? this.lastGrid : null;
  }

  add(message: MidiBytes, at: number): void {
    if (!isPulse(message)) {
      this.parted = true;
      return;
    }
    const piece = message[0] === QUARTER_FRAME ? (message[1] ?? 0) >> 4 : null;
    const steps =
      piece === null || this.piece === null || this.parted
        ? 1
        : Math.abs(modulo(piece - this.piece + 3, 8) - 3);
    this.piece = piece;
    this.lostPieces += Math.max(0, steps - 1);
    if (this.parted) this.runs.push([]);
    this.parted = false;
    const run = this.runs.at(-1) ?? [];
    run.push({ index: (run.at(-1)?.index ?? 0) + steps, at });
    if (++this.held >= WINDOW_PULSES) this.settle();
  }

  /** Adds the pulses that are held to the totals. Call it once more before reading the results. */
  settle(): void {
    const { runs, total } = this;
    this.runs = [runs.at(-1)?.slice(-1) ?? []];
    this.held = 0;
    const gaps = runs.flatMap((run) => run.slice(1).map((pulse, index) => pulse.at - (run[index]?.at ?? 0)));
    const sorted = Float64Array.from(gaps).sort();
    // The usual gap is the 90th percentile, so that the pauses between bursts of pulses are not drop-outs.
    const longest = DROP_OUT_PERIODS * (sorted[Math.floor(0.9 * sorted.length)] ?? 0);
    for (const run of runs) {
      let from = 0;
      run.forEach(({ at }, index) => {
        const seconds = (run[index + 1]?.at ?? Infinity) - at;
        if (seconds <= longest) return;
        if (seconds < Infinity) this.dropOuts.add({ at, seconds });
        this.measure(run.slice(from, (from = index + 1)));
      });
    }
    const close = (this.period ?? 0) / 10;
    const grid = gridOf(gaps, sorted);
    total.gaps += gaps.length;
    total.merged += gaps.filter((gap) => gap < close).length;
    total.onGrid += grid === null ? 0 : gaps.length;
    this.lastGrid = grid ?? this.lastGrid;
  }

  private measure(stretch: readonly Pulse[]): void {
    if (stretch.length < FEWEST_PULSES) return;
    this.total.seconds += fitLine(stretch).period * stretch.length;
    this.total.pulses += stretch.length;
    const size = Math.ceil(stretch.length / Math.ceil(stretch.length / STRETCH_PULSES));
    for (let from = 0; from < stretch.length; from += size) {
      const part = stretch.slice(from, from + size);
      const { centre, period } = fitLine(part);
      for (const { index, at } of part) this.errors.add(at - centre.at - (index - centre.index) * period);
    }
  }
}

export function isPulse(message: MidiBytes): boolean {
  return message[0] === CLOCK || message[0] === QUARTER_FRAME;
}

/** The step of which every gap is a multiple, such as the sender's audio block, or null if there is none. */
function gridOf(gaps: readonly number[], sorted: Float64Array): number | null {
  const grid = sorted.reduce((least, size, index) => {
    const step = size - (sorted[index - 1] ?? 0);
    return step > 0.0005 ? Math.min(least, step) : least;
  }, Infinity);
  const onGrid = gaps.every((gap) => Math.abs(gap - grid * Math.round(gap / grid)) < 0.00005 + gap / 1000);
  // A grid makes the gaps change all the time; a new tempo changes them once.
  const changes = gaps.filter((gap, index) => Math.abs(gap - (gaps[index - 1] ?? gap)) > 0.0005).length;
  const varies = changes > Math.max(3, gaps.length / 50);
  return onGrid && varies ? grid : null;
}
