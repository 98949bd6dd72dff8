import { modulo } from '../arithmetic.ts';
import { CLOCK, CONTINUE, START, STOP, type MidiBytes } from '../midi/bytes.ts';
import {
  CLOCKS_PER_BEAT,
  CLOCKS_PER_POINTER_STEP,
  decodeSongPosition,
  encodeSongPosition,
} from '../midi/clock.ts';

/** The journal counts clocks in 19 bits. */
export const CLOCK_RANGE = 1 << 19;

/** What a drum machine would know from the messages so far. It is what chapter Q of a journal holds. */
export interface SequencerState {
  readonly running: boolean;
  /** The song's clock that the next Clock plays. */
  readonly nextClock: number;
  /** Whether a Clock has been played since the last Start or pointer. */
  readonly played: boolean;
}

export const UNSTARTED: SequencerState = { running: false, nextClock: 0, played: false };

/** The same object, if the message changes nothing. */
export function afterMessage(state: SequencerState, message: MidiBytes): SequencerState {
  const [status] = message;
  const pointer = decodeSongPosition(message);
  if (status === CLOCK && state.running)
    return { running: true, nextClock: (state.nextClock + 1) % CLOCK_RANGE, played: true };
  if (status === START) return { running: true, nextClock: 0, played: false };
  if (status === CONTINUE || status === STOP) return { ...state, running: status === CONTINUE };
  return pointer === null ? state : { ...state, nextClock: pointer * CLOCKS_PER_POINTER_STEP, played: false };
}

/** The messages that take a receiver from one state to the other, when `lost` packets lay between. */
export function messagesBetween(from: SequencerState, to: SequencerState, lost: number): MidiBytes[] {
  const clocks = (count: number): MidiBytes[] => Array.from({ length: count }, () => [CLOCK]);
  const ahead = modulo(to.nextClock - from.nextClock, CLOCK_RANGE);
  const [stop, halt] = [from.running ? [[STOP]] : [], to.running ? [] : [[STOP]]];
  // A packet may hold several clocks, but more than a bar of them is a jump.
  const plausible = Math.min(8 * lost, 4 * CLOCKS_PER_BEAT);
  if (ahead === 0 && from.running === to.running) return [];
  if (ahead <= plausible && (to.played || ahead === 0)) {
    const resume = from.running ? [] : [[from.nextClock === 0 ? START : CONTINUE]];
    return [...resume, ...clocks(ahead), ...halt];
  }
  if (to.running && to.nextClock <= Math.min(lost, plausible))
    return [...stop, [START], ...clocks(to.nextClock)];
  const past = to.nextClock % CLOCKS_PER_POINTER_STEP;
  const pointer = encodeSongPosition((to.nextClock - past) / CLOCKS_PER_POINTER_STEP);
  return to.running || past > 0
    ? [...stop, pointer, [CONTINUE], ...clocks(past), ...halt]
    : [...stop, pointer];
}
