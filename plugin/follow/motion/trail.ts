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

/** A DJ's pitch. Slower is a jog, and faster a search. Places that skip frames are what a slider sends, so they get less room. */
const PITCHES = { any: [0.4, 2.5], skipping: [0.75, 1.3] } as const;

/** How far play may be from its line: a share of its span, and frames, since a place names only a whole one. */
const OFF_SPEED = { oneByOne: 0.15, clumps: 0.1, longSteps: 0.02 };
const OFF_FRAMES = { pace: 1.3, pitch: 0.6 };

const MOST_STEPS = 100;

/** A position. Of those that came in a heap it is the last, which is the least late, and `from` is the first. */
interface Step extends Sighting {
  readonly from: Seconds;
  /** The position before it, where the leader may have been parked. */
  readonly before?: Seconds;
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
    const frame = this.rules.timecode?.frame();
    if (frame === undefined) return;
    const last = this.steps[this.steps.length - 1];
    const [step, gap] = last ? [position - last.position, at - last.at] : [Infinity, Infinity];
    if (claim === 'place') this.placeAt = now;
    if (step === 0 && claim !== 'play') return;
    const onward = claim === 'place' ? step > 0 && step < LONGEST_REFRESH && gap < LONGEST_REFRESH : follows;
    if (!onward) this.steps = earlier.map((sighting) => ({ ...sighting, from: sighting.position }));
    const heaped = onward && claim === 'place' && gap < frame / 4 && step < 2.5 * frame;
    const { from = position, before = last?.position } = (heaped && this.steps.pop()) || {};
    // The first of a clump always seems late, so a step is judged only once the next has come.
    const uneven = !heaped && this.steps.length > 2 && spreadOf(this.steps.slice(-2)) > 1.5 * frame;
    if (this.steps.push({ position, at, from, before }) > MOST_STEPS)
      this.steps.splice(claim === 'place' ? 0 : 1, 1);
    if (claim === 'play' || claim === 'code' || (onward && !uneven) || (inPlay && step < 1.5 * frame)) return;
    const again = now - this.wandering.at < DRAG_SECONDS / (inPlay ? 2 : 1);
    this.wandering = { moves: again ? this.wandering.moves + 1 : 1, at: now };
  }

  /** The steps up to `seen` that show play, oldest first, or null. They span at least `least` seconds. */
  proof(
    { claim, rough, position, at }: Observation,
    least: Seconds,
    dragged: boolean,
    now: Instant,
  ): Step[] | null {
    const { steps } = this;
    const { timecode, patient } = this.rules;
    if (!timecode) return claim === 'play' ? [{ position, at, from: position }] : null;
    // Code that stands can be moved by hand, and at first that looks just like play.
    const stood = patient && claim === 'code' && now - this.placeAt < 2 * PROOF.afterStandingCode;
    const needed = Math.max(
      timecode.confirm ?? Math.max(least, stood ? PROOF.afterStandingCode : 0),
      dragged && claim !== 'play' ? PROOF.afterDrag : 0,
      rough ? PROOF.placesOfStandingCode : 0,
    );
    if (claim !== 'place') return spanOf(steps) >= needed ? steps : null;
    // The longest stretch that passes wins, since the cues in it are owed.
    for (
      let tail = steps;
      tail.length >= 3 && spanOf(tail) >= needed;
      tail = tail.slice(steps.length - tail.length < 2 ? 1 : Math.ceil(tail.length / 6))
    )
      if (keepsPace(tail, timecode.frame(), dragged) || keepsPitch(tail, timecode.frame(), patient))
        return tail;
    return null;
  }
}

/** Where the play that some steps show began. The place at which it was parked counts, though its time says nothing. */
export function beginningOf([first, second]: readonly Step[]): Seconds | undefined {
  if (!first || !second || first.before === undefined) return first?.from;
  const step = first.from - first.before;
  return step > 0 && step < 1.5 * (second.from - first.position) ? first.before : first.from;
}

const isUnbroken = (steps: readonly Step[], frame: Seconds): boolean =>
  steps.every(({ from }, index) => from - (steps[index - 1]?.position ?? from) < 1.5 * frame);

/** Whether they move at normal speed: frame by frame, or for longer in clumps or long steps. */
function keepsPace(steps: readonly Step[], frame: Seconds, dragged: boolean): boolean {
  const [span, spread, unbroken] = [spanOf(steps), spreadOf(steps), isUnbroken(steps, frame)];
  const oneByOne = unbroken && steps.every(({ from, position }) => from === position);
  if (oneByOne && spread < OFF_SPEED.oneByOne * span) return true;
  const long =
    span >= (dragged ? PROOF.longStepsAfterDrag : PROOF.longSteps) && (unbroken || steps.length > 3);
  return (
    long && spread < OFF_FRAMES.pace * frame + (unbroken ? OFF_SPEED.clumps : OFF_SPEED.longSteps) * span
  );
}

/** Whether they lie on a line at another speed. */
function keepsPitch(steps: readonly Step[], frame: Seconds, patient = false): boolean {
  if (spanOf(steps) < PROOF.anotherPitch || steps.length < 8) return false;
  const [slowest, fastest] = isUnbroken(steps, frame) || !patient ? PITCHES.any : PITCHES.skipping;
  const { period, worst } = fitLine(steps.map(({ position, at }) => ({ index: position, at })));
  return (
    worst < OFF_FRAMES.pitch * frame * Math.max(1, period) && 1 / period >= slowest && 1 / period <= fastest
  );
}

function spanOf(sightings: readonly Sighting[]): number {
  return (sightings[sightings.length - 1]?.at ?? 0) - (sightings[0]?.at ?? 0);
}

/** How far they are from keeping the speed of play. */
function spreadOf(sightings: readonly Sighting[]): number {
  const lags = sightings.map(({ at, position }) => at - position);
  return Math.max(...lags) - Math.min(...lags);
}
