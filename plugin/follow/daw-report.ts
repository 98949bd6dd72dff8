import { slackInBeats } from '../time/grid-slack.ts';
import type { Meter, Signature } from '../time/meter.ts';
import type { PunchRange } from '../time/punch.ts';
import type { SongPoint } from '../time/timeline.ts';
import type { Beats, Seconds } from '../time/units.ts';

/** What a DAW says of its transport. The position is an audio block or so old, and never early. */
export interface DawReport {
  readonly playing: boolean;
  /** Playing with record on. It may yet be waiting for a punch-in. */
  readonly recording: boolean;
  readonly beats: Beats;
  readonly seconds: Seconds;
  readonly tempo: number;
  readonly signature: Signature;
  readonly loop: { readonly start: Beats; readonly end: Beats } | null;
  /** Where playback was started from. */
  readonly playStart?: Beats;
  // The rest is for DAWs that know it.
  /** Where it records, when punching is on. */
  readonly punch?: readonly PunchRange[];
  /** Whether a recording plays up to `playStart` before it begins. */
  readonly preRoll?: boolean;
  /** Whether the seconds are what was read, and the beats only worked out from them. */
  readonly exactSeconds?: boolean;
  readonly speed?: number;
  readonly meter?: Meter;
  readonly loopStart?: SongPoint;
}

/** How far the song went between two reports, had it played straight through. */
export interface Progress {
  readonly seconds: number;
  /** Loop wraps on the way. */
  readonly laps: number;
}

/**
 * Null when playing cannot lead from one report to the other. `expected` is the song time that should have
 * passed, which settles how many loop passes a long gap held.
 */
export function progressBetween(from: DawReport, to: DawReport, expected: number): Progress | null {
  const beats = to.beats - from.beats;
  const slowest = Math.min(from.tempo, to.tempo);
  const fastest = Math.max(from.tempo, to.tempo);
  const loop = to.loop ?? from.loop;
  const slack = slackInBeats(fastest);
  if (
    loop &&
    from.beats < loop.end + slack &&
    to.beats < loop.end + slack &&
    to.beats >= loop.start - slack
  ) {
    const length = loop.end - loop.start;
    const laps = Math.round(((expected * from.tempo) / 60 - beats) / length);
    if (laps > 0) {
      const before = (loop.end - from.beats + (laps - 1) * length) / from.tempo;
      return { seconds: 60 * (before + (to.beats - loop.start) / to.tempo), laps };
    }
  }
  if (beats < 0) return null;

  // The DAW's seconds are exact when they agree with its beats. They do not when a tempo edit rescales the song.
  const seconds = to.seconds - from.seconds;
  const rescaled = Math.abs(to.seconds - (to.beats * 60) / to.tempo) < 1e-6 && slowest < fastest;
  const leeway = (to.exactSeconds ? 0.005 : 1e-5) + Math.max(0, expected - 0.1) * 0.2; // In a long gap the tempo may have been anywhere.
  const agree = seconds > (beats * 60) / fastest - leeway && seconds < (beats * 60) / slowest + leeway;
  if (agree && !rescaled) return { seconds, laps: 0 };

  // Across a step, err ahead: a line fitted to late samples mends that at once, and the other way only slowly.
  const tempo = fastest > slowest * 1.01 ? slowest : (slowest + fastest) / 2;
  return { seconds: (beats * 60) / tempo, laps: 0 };
}
