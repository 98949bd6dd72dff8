import { ClockFollower } from '../../../plugin/follow/clock-follower.ts';
import type { FollowOptions } from '../../../plugin/follow/follower.ts';
import { MmcFollower } from '../../../plugin/follow/mmc-follower.ts';
import { MtcFollower } from '../../../plugin/follow/mtc-follower.ts';
import {
  CLOCK,
  CONTINUE,
  QUARTER_FRAME,
  SONG_POSITION,
  START,
  STOP,
  type MidiBytes,
} from '../../../plugin/midi/bytes.ts';
import { decodeMmc } from '../../../plugin/midi/mmc.ts';
import { decodeFullFrame } from '../../../plugin/midi/mtc.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import type { Transport } from '../../../plugin/protocol/state.ts';
import { DEFAULT_FORMAT, overrideFormat, type TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import type { Delivery } from './capture-format.ts';

const FOLLOWERS = { mtc: MtcFollower, clock: ClockFollower, mmc: MmcFollower };
export type Signal = keyof typeof FOLLOWERS;

export interface ReplayOptions extends Partial<TimecodeFormat>, Pick<FollowOptions, 'map'> {
  readonly signal: Signal;
}

/** One delivery, and the transport after it. */
export interface Step {
  readonly at: number;
  readonly messages: readonly MidiBytes[];
  readonly transport: Transport;
}

export function signalOf(message: MidiBytes): Signal | null {
  const [status = 0] = message;
  if (status === QUARTER_FRAME || decodeFullFrame(message)) return 'mtc';
  if ([CLOCK, START, CONTINUE, STOP, SONG_POSITION].includes(status)) return 'clock';
  return decodeMmc(message) ? 'mmc' : null;
}

/** The signals in a capture, with the most messages first. */
export function signalsIn(deliveries: readonly Delivery[]): Signal[] {
  const parser = new MidiStreamParser();
  const counts = new Map<Signal, number>();
  for (const { bytes } of deliveries) {
    for (const signal of parser.push(bytes).map(signalOf))
      if (signal) counts.set(signal, (counts.get(signal) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1]).map(([signal]) => signal);
}

/** Feeds a capture to the follower that a live port would have. */
export class Replay {
  readonly parser = new MidiStreamParser();
  readonly follower: MtcFollower | ClockFollower | MmcFollower;

  constructor(private readonly options: ReplayOptions) {
    const { signal, rate, start, map } = options;
    this.follower = new FOLLOWERS[signal]({ rateFor: (named) => rate ?? named, start, map });
  }

  feed({ at, bytes }: Delivery): Step {
    const { follower, options } = this;
    const messages = this.parser.push(bytes);
    follower.poll(at);
    for (const message of messages) follower.take(message, at);
    const { timeline, lock, known, rate } = follower;
    const format = overrideFormat(overrideFormat(DEFAULT_FORMAT, { rate: rate ?? undefined }), options);
    return {
      at,
      messages,
      transport: {
        timeline,
        lock,
        format,
        known: { ...known, rate: known.rate || options.rate !== undefined },
      },
    };
  }
}
