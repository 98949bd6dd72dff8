import { modulo, percentile } from '../../../plugin/arithmetic.ts';
import type { Pulse } from '../../../plugin/follow/line-fit.ts';
import { MtcFollower } from '../../../plugin/follow/mtc-follower.ts';
import { adviceOnRate } from '../../../plugin/follow/rate-advice.ts';
import { CLOCK, QUARTER_FRAME, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import { CLOCKS_PER_BEAT } from '../../../plugin/midi/clock.ts';
import { decodeMmc } from '../../../plugin/midi/mmc.ts';
import { stateAt, type State } from '../../../plugin/protocol/state.ts';
import { formatBarBeat } from '../../../plugin/time/meter.ts';
import { framesToSeconds, type RateName } from '../../../plugin/time/rate.ts';
import { framesPerDay } from '../../../plugin/time/timecode.ts';
import { positionAt } from '../../../plugin/time/timeline.ts';
import type { Delivery } from './capture-format.ts';
import { Replay, signalOf, type ReplayOptions, type Signal, type Step } from './replay.ts';
import { surveyTiming, type TimingSurvey } from './timing-survey.ts';

export interface Jump {
  readonly at: number;
  readonly from: string;
  readonly to: string;
  readonly announced: boolean;
}

export interface Analysis extends TimingSurvey {
  readonly signal: Signal;
  readonly rate: RateName | null;
  readonly first: string | null;
  readonly last: string | null;
  /** Negative in reverse. */
  readonly speed: number | null;
  readonly tempo: number | null;
  readonly userBits: number | null;
  readonly jumps: readonly Jump[];
  readonly commands: readonly string[];
  readonly causes: readonly string[];
}

/** A move of less than this is a stop settling, not a jump. */
const LEAST_JUMP_SECONDS = 0.15;

export function analyse(deliveries: readonly Delivery[], options: ReplayOptions): Analysis {
  const { signal } = options;
  const replay = new Replay(options);
  const runs = new PulseRuns();
  const jumps: Jump[] = [];
  const commands: string[] = [];
  let first: string | null = null;
  let before: Step | null = null;
  let direction = 0;
  let announced = false;

  for (const delivery of deliveries) {
    const step = replay.feed(delivery);
    const own = step.messages.filter((message) => signalOf(message) === signal);
    for (const message of own) runs.add(message, step.at);
    commands.push(...own.flatMap((message) => decodeMmc(message)?.commands.map(({ type }) => type) ?? []));
    direction += Math.sign(step.transport.timeline.speed);
    announced ||= own.some((message) => !isPulse(message));
    if (!step.transport.known.position) continue;
    first ??= placeOf(step, signal, Math.min(step.at, step.transport.timeline.at));
    if (before && moved(before, step, signal)) {
      // MMC has no pulses: the song runs on unheard until the next command.
      const from = placeOf(before, signal, signal === 'mmc' ? step.at : before.at);
      jumps.push({ at: step.at, from, to: placeOf(step, signal), announced });
    }
    if (own.some(isPulse)) announced = false;
    before = step;
  }

  const survey = surveyTiming(runs.runs);
  const { follower } = replay;
  const { period } = survey;
  const rate = signal === 'clock' ? null : follower.rate;
  const speed =
    rate && period && signal === 'mtc'
      ? ((direction < 0 ? -1 : 1) * framesToSeconds(0.25, rate)) / period
      : null;
  const analysis = {
    ...survey,
    signal,
    rate,
    first,
    last: before && placeOf(before, signal),
    speed,
    tempo: signal === 'clock' && period ? 60 / (period * CLOCKS_PER_BEAT) : null,
    userBits: follower instanceof MtcFollower ? follower.userBits : null,
    jumps,
    commands,
  };
  return { ...analysis, causes: likelyCauses(analysis, replay, runs.lost) };
}

function isPulse([status]: MidiBytes): boolean {
  return status === CLOCK || status === QUARTER_FRAME;
}

/** Numbers the pulses, and parts them wherever the sender announced something. */
class PulseRuns {
  readonly runs: Pulse[][] = [];
  lost = 0;
  private piece: number | null = null;
  private parted = true;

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
    this.lost += Math.max(0, steps - 1);
    if (this.parted) this.runs.push([]);
    this.parted = false;
    const run = this.runs.at(-1) ?? [];
    run.push({ index: (run.at(-1)?.index ?? 0) + steps, at });
  }
}

function moved(before: Step, after: Step, signal: Signal): boolean {
  const [from, to] = [before, after].map(({ transport }) => positionAt(transport.timeline, after.at));
  if (!from || !to || from.epoch === to.epoch) return false;
  // A signal that went silent stops where it was last heard, which is no jump.
  const heard = positionAt(before.transport.timeline, before.at);
  const { rate } = after.transport.format;
  const day = framesToSeconds(framesPerDay(rate), rate);
  const distance = (point: typeof from): number =>
    Math.abs(
      signal === 'clock'
        ? ((to.beats - point.beats) * 60) / to.tempo
        : modulo(to.seconds - point.seconds + day / 2, day) - day / 2,
    );
  return Math.min(distance(from), distance(heard)) > LEAST_JUMP_SECONDS;
}

function placeOf({ at, transport }: Step, signal: Signal, when = at): string {
  const { timecode, beats }: State = stateAt(transport, when);
  return signal === 'clock'
    ? `${formatBarBeat(transport.timeline.meter, beats ?? 0)} (beat ${beats?.toFixed(2) ?? 0})`
    : (timecode ?? '');
}

function likelyCauses(
  analysis: Omit<Analysis, 'causes'>,
  { follower, parser }: Replay,
  lostPieces: number,
): string[] {
  const { signal, rate, speed, period, errors, grid, merged, dropOuts, jumps, first } = analysis;
  const jitter = percentile(errors.map(Math.abs), 0.95);
  const badLabels = follower instanceof MtcFollower ? follower.faults.badLabels : 0;
  const causes = [
    rate && speed && adviceOnRate(speed, rate),
    grid &&
      grid < 0.0011 &&
      'Times fall on whole milliseconds, as Windows stamps them. That jitter is in the stamps, and is harmless.',
    grid &&
      grid >= 0.0011 &&
      `Messages come on a grid of ${(grid * 1000).toFixed(1)} ms, likely the sender's audio block. A smaller buffer there would tighten it.`,
    !grid &&
      merged > 0.05 &&
      'Messages come in bursts, as over a network, Bluetooth or a busy USB hub. Try a direct cable.',
    !grid &&
      merged <= 0.05 &&
      jitter > 0.002 &&
      'The jitter is high. The sender may be busy, or the port may also carry notes and controllers.',
    dropOuts.length > 0 &&
      'Drop-outs come from a loose cable, a sender that stalled, or a stop that it did not announce.',
    lostPieces > 0 &&
      `${lostPieces} quarter frames are missing. Check the cable, and any merger or filter on the way.`,
    badLabels > 0 &&
      `${badLabels} labels were torn or impossible, and were ignored. If that is most of them, give the true rate with --rate.`,
    jumps.some(({ announced }) => !announced) &&
      'Some jumps were not announced. Gear needs two to four frames to notice those.',
    signal === 'mtc' &&
      period === null &&
      first !== null &&
      'There are full frames but no running quarter frames. Most gear will locate and never play.',
    signal === 'clock' &&
      first === null &&
      'There is no Start, Continue or pointer, so gear gets the tempo but will not play.',
    parser.droppedBytes > 0 && `${parser.droppedBytes} bytes belonged to no whole message.`,
  ];
  return causes.filter((cause) => typeof cause === 'string');
}
