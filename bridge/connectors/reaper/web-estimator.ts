import { clamp, roundTo } from '../../../plugin/arithmetic.ts';
import type { DawReport } from '../../../plugin/follow/daw-report.ts';
import { fitLine, type Pulse } from '../../../plugin/estimators/line-fit.ts';
import { sameSignature } from '../../../plugin/time/meter.ts';
import { DEFAULT_TEMPO, MAX_TEMPO, MIN_TEMPO } from '../../../plugin/time/timeline.ts';
import type { Beats, Instant } from '../../../plugin/time/units.ts';
import type { WebState } from './reaper-reply.ts';

/** Two replies further apart in the song than this may have a locate between them. */
const LONGEST_STEP_SECONDS = 0.6;

const FEWEST_SAMPLES = 8;
const MOST_SAMPLES = 300;

/** Replies are at least this uncertain in time, however neatly a few of them line up. */
const LEAST_SCATTER = 0.004;

/** Off the line by more than any audio block, a reply shows that the play rate has changed. */
const OFF_THE_LINE = 0.05;

/** Works out quarter notes, tempo and play rate from the web interface alone. */
export class WebEstimator {
  speed = 1;
  private tempo: number | null = null;
  /** Quarter notes that earlier meters add, as far as playing through them has shown. */
  private shift = 0;
  private last: { readonly web: WebState; readonly beats: Beats } | null = null;
  /** Song seconds as the index. */
  private samples: Pulse[] = [];

  /** False while REAPER has only rested at the top of the project, where its replies do not show the tempo. */
  get knowsTempo(): boolean {
    return this.tempo !== null;
  }

  /** For a rate that we have set ourselves. */
  expectSpeed(speed: number): void {
    this.speed = speed;
    this.samples = [];
  }

  report(web: WebState, at: Instant): DawReport {
    const { last } = this;
    const { signature, seconds } = web;
    const quarter = 4 / signature.denominator;
    const step = last ? seconds - last.web.seconds : NaN;
    const playedOn = last && web.playing && last.web.playing && step >= 0 && step < LONGEST_STEP_SECONDS;
    if (last && !sameSignature(last.web.signature, signature)) {
      const barLine = web.counted - web.countedInBar;
      this.shift = playedOn ? this.shift + barLine * (4 / last.web.signature.denominator - quarter) : 0;
    }
    const beats = web.counted * quarter + this.shift;
    if (playedOn && step > 0) this.tempo = roundTo((60 * (beats - last.beats)) / step, 6);
    else if (this.tempo === null && seconds > 0 && beats > 0) this.tempo = roundTo((60 * beats) / seconds, 6);
    if (!playedOn) this.samples = [];
    if (web.playing && step !== 0) this.gaugeSpeed({ index: seconds, at });
    this.last = { web, beats };
    return {
      playing: web.playing,
      recording: web.recording,
      seconds,
      beats,
      tempo: clamp(this.tempo ?? DEFAULT_TEMPO, MIN_TEMPO, MAX_TEMPO),
      signature,
      meter: {
        ...signature,
        bar: web.barsBefore + 1,
        barStart: roundTo(beats - web.countedInBar * quarter, 9),
      },
      loop: null,
      // With the points unknown, no recorder is started: that could overwrite a take.
      punch: web.punches ? [] : undefined,
      preRoll: web.preRoll,
      exactSeconds: true,
      speed: this.speed,
    };
  }

  private gaugeSpeed(sample: Pulse): void {
    this.samples = [...this.samples.slice(1 - MOST_SAMPLES), sample];
    if (this.samples.length < FEWEST_SAMPLES) return;
    const { period, leverage, scatter, worst } = fitLine(this.samples);
    if (worst > OFF_THE_LINE) {
      this.samples = [];
      return;
    }
    const error = Math.max(scatter, LEAST_SCATTER) / Math.sqrt(leverage);
    // No two clocks agree to better than this, so a smaller difference is drift and not a play rate.
    const fits = (speed: number, errors: number): boolean =>
      Math.abs(1 / speed - period) < errors * error + 0.0005;
    if (fits(this.speed, 5)) return;
    const candidates = [1, ...[1, 2, 3].map((decimals) => roundTo(1 / period, decimals))];
    this.speed = clamp(candidates.find((speed) => fits(speed, 2)) ?? 1 / period, 0.05, 10);
  }
}
