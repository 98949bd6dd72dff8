import { CLOCKS_PER_BEAT } from '../midi/clock.ts';
import { fitLine, type Pulse } from './line-fit.ts';

/** Spans of clocks to judge the tempo by, after all that there are. The longest that lies on one line wins. */
const SPANS = [192, 96, 48, 24, 12];

/** On one line means that no clock is further from it than this many times the jitter. */
const ON_LINE = 4;

const UNSURE = 0.02;

const ROUNDINGS = [1, 10, 100];

/** A tempo to show and to write: the roundest that the clocks allow, kept for as long as they allow it. */
export function steadyTempo(history: readonly Pulse[], jitter: number, shown: number | null): number | null {
  let fit = fitLine(history);
  for (const span of SPANS) {
    if (fit.worst > ON_LINE * jitter && span < history.length) fit = fitLine(history.slice(-span));
  }
  if (!(fit.period > 0)) return shown;
  const tempo = 60 / (fit.period * CLOCKS_PER_BEAT);
  const error = (tempo * Math.max(jitter, fit.scatter)) / Math.sqrt(fit.leverage) / fit.period;
  const allows = (candidate: number, errors: number): boolean =>
    Math.abs(candidate - tempo) <= errors * error + 0.005;
  // A few clocks in a heap can suggest any tempo at all.
  if (shown !== null && error > UNSURE * tempo && allows(shown, 6)) return shown;
  if (shown !== null && fit.worst > fit.period) return shown;
  const roundest = ROUNDINGS.map((scale) => Math.round(tempo * scale) / scale).find((candidate) =>
    allows(candidate, 2),
  );
  const keeps = shown !== null && allows(shown, 2) && String(shown).length <= String(roundest).length;
  return keeps ? shown : (roundest ?? tempo);
}
