import type { Instant, Seconds } from '../../time/units.ts';
import { fitLine } from '../../estimators/line-fit.ts';
import type { Observation, Sighting } from './observation.ts';
import { DRAG_SECONDS, LONGEST_REFRESH, type SignalRules } from './signal-rules.ts';

/** The seconds of steady pace that show play, where three frames are not enough. A hand cannot keep it up for so long. */
const PROOF = {
  afterDrag: 0.4,
  afterStandingCode: 0.45,
  placesOfStandingCode: 1.1,
  longSteps: 0.5,
  longStepsAfterDrag: 1,
  anotherPitch: 0.75,
};

/** A DJ's pitch. Slower is a jog, and faster a search. */
const PITCHES = [0.4, 2.5] as const;

const MOST_STEPS = 200;

/** A position. Of those that came in a heap it is the last, which is the least late, and `from` is the first. */
interface Step extends Sighting {
  readonly from: Seconds;
}

/** The latest positions of a leader, which show whether it keeps the pace of play. */
export class Trail {
  /** The latest moves that play would not have made: how many in quick succession, and when. */
  wandering = { moves: 0, at: -Infinity };
  private steps: Step[] = [];
  private placeAt: Instant = -Infinity;

  constructor(private readonly rules: SignalRules) {}

  clear(): void {
    this.steps = [];
    this.wandering = { ...this.wandering, moves: 0 };
  }

  /** In play, only leaps count as wandering, since a bad network makes single frames just as uneven. */
  add({ position, at, claim, follows, earlier = [] }: Observation, now: Instant, inPlay = false): void {
    const frame = this.rules.timecode?.frame() ?? 0;
    const last = this.steps[this.steps.length - 1];
    const [step, gap] = last ? [position - last.position, at - last.at] : [Infinity, Infinity];
    if (claim === 'place') this.placeAt = now;
    if (step === 0 && claim !== 'play') return;
    const onward = claim === 'place' ? step > 0 && step < LONGEST_REFRESH && gap < LONGEST_REFRESH : follows;
    if (!onward) this.steps = earlier.map((sighting) => ({ ...sighting, from: sighting.position }));
    const heaped = onward && claim === 'place' && gap < frame / 4 && step < 2.5 * frame;
    const from = heaped ? (this.steps.pop()?.from ?? position) : position;
    // This one may yet be the head of a heap, so it is the step before it that is judged.
    const uneven = !heaped && spreadOf(this.steps.slice(-2)) > 1.5 * frame;
    if (this.steps.push({ position, at, from }) > MOST_STEPS) this.steps.shift();
    if (claim === 'play' || claim === 'code' || (onward && !uneven) || (inPlay && step < 1.5 * frame)) return;
    const again = now - this.wandering.at < DRAG_SECONDS / (inPlay ? 2 : 1);
    this.wandering = { moves: again ? this.wandering.moves + 1 : 1, at: now };
  }

  /** The steps up to `seen` that show play, oldest first, or null. They span at least `least` seconds. */
  proof({ claim, rough }: Observation, least: Seconds, dragged: boolean, now: Instant): Step[] | null {
    const { steps } = this;
    const { timecode, patient } = this.rules;
    // Code that stands can be moved by hand, and at first that looks just like play.
    const stood = patient && claim === 'code' && now - this.placeAt < 2 * PROOF.afterStandingCode;
    const needed = Math.max(
      timecode?.confirm ?? Math.max(least, stood ? PROOF.afterStandingCode : 0),
      dragged && claim !== 'play' ? PROOF.afterDrag : 0,
      rough ? PROOF.placesOfStandingCode : 0,
    );
    if (claim !== 'place' || !timecode) return spanOf(steps) >= needed ? steps : null;
    // The longest stretch that passes wins, since the cues in it are owed.
    for (let from = 0; from <= steps.length - 3 && spanOf(steps.slice(from)) >= needed; from++)
      if (keepsPace(steps.slice(from), timecode.frame(), dragged)) return steps.slice(from);
    return null;
  }
}

function keepsPace(steps: readonly Step[], frame: Seconds, dragged: boolean): boolean {
  const [span, spread] = [spanOf(steps), spreadOf(steps)];
  const unbroken = steps.every(
    ({ from }, index) => from - (steps[index - 1]?.position ?? from) < 1.5 * frame,
  );
  const long =
    span >= (dragged ? PROOF.longStepsAfterDrag : PROOF.longSteps) && (unbroken || steps.length > 3);
  if (long && spread < 1.3 * frame + (unbroken ? 0.1 : 0.02) * span) return true;
  if (!unbroken || steps.some(({ from, position }) => from !== position)) return false;
  if (span < PROOF.anotherPitch) return spread < 0.15 * span;
  const { period, worst } = fitLine(steps.map(({ position, at }) => ({ index: position, at })));
  return worst < 0.3 * frame && 1 / period >= PITCHES[0] && 1 / period <= PITCHES[1];
}

function spanOf(sightings: readonly Sighting[]): number {
  return (sightings[sightings.length - 1]?.at ?? 0) - (sightings[0]?.at ?? 0);
}

/** How far they are from keeping the speed of play. */
function spreadOf(sightings: readonly Sighting[]): number {
  const lags = sightings.map(({ at, position }) => at - position);
  return Math.max(...lags) - Math.min(...lags);
}
