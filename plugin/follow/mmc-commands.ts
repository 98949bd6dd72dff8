import { clamp } from '../arithmetic.ts';
import { isForDevice, type MidiBytes } from '../midi/bytes.ts';
import { decodeMmc, type MmcCommand } from '../midi/mmc.ts';
import type { RatedTimecode } from '../midi/mtc.ts';
import { MAX_SHUTTLE_SPEED, type LeaderCommand } from '../protocol/command.ts';
import { RATES, type RateName } from '../time/rate.ts';
import { labelToSong } from '../time/timecode-format.ts';
import { MIDNIGHT, labelFault } from '../time/timecode.ts';
import type { Seconds } from '../time/units.ts';
import type { FollowOptions } from './follower.ts';

/** Rewind and Fast Forward step by this much. A step works with every leader; a DAW cannot wind. */
export const WIND_SECONDS = 5;

export type MmcAction = Exclude<LeaderCommand, { type: 'nudge' }>;

/** Turns MIDI Machine Control into transport commands. */
export class MmcReader {
  /** The rate of the last Locate. */
  rate: RateName | null = null;
  /** Ardour calls every rate 24. Once a label has shown that up, the better guess stays. */
  private trueRate: { readonly named: RateName; readonly rate: RateName } | null = null;

  /** With a `device`, only messages for it or for all devices count. */
  constructor(
    private readonly options: Pick<FollowOptions, 'rateFor' | 'start'> = {},
    private readonly device?: number,
  ) {}

  /** `seconds` is where the song is now. */
  read(message: MidiBytes, seconds: Seconds): MmcAction[] {
    const mmc = decodeMmc(message);
    if (!mmc || !isForDevice(mmc.device, this.device)) return [];
    const actions: MmcAction[] = [];
    let here = seconds;
    for (const command of mmc.commands) {
      for (const action of this.translate(command, here)) {
        if (action.type === 'locate' && 'seconds' in action.position) here = action.position.seconds;
        actions.push(action);
      }
    }
    return actions;
  }

  private translate(command: MmcCommand, here: Seconds): MmcAction[] {
    const locate = (seconds: Seconds): MmcAction => ({ type: 'locate', position: { seconds } });
    switch (command.type) {
      case 'play':
      case 'deferred-play':
        return [{ type: 'play' }];
      case 'stop':
        return [{ type: 'stop' }];
      case 'pause':
      case 'record-pause':
        return [{ type: 'stop' }, locate(here)]; // A DAW's stop goes back to where it started.
      case 'record-strobe':
      case 'record-exit':
        return [{ type: 'record', on: command.type === 'record-strobe' }];
      case 'rewind':
        return [locate(Math.max(Math.min(0, here), here - WIND_SECONDS))];
      case 'fast-forward':
        return [locate(here + WIND_SECONDS)];
      case 'shuttle':
        if (command.speed === 0 || command.speed === 1)
          return [{ type: command.speed === 0 ? 'stop' : 'play' }];
        return [{ type: 'shuttle', speed: clamp(command.speed, -MAX_SHUTTLE_SPEED, MAX_SHUTTLE_SPEED) }];
      case 'locate':
        this.rate = this.rateOf(command);
        return [
          locate(labelToSong(command.label, { rate: this.rate, start: this.options.start ?? MIDNIGHT })),
        ];
    }
  }

  private rateOf({ label, rate: named }: RatedTimecode): RateName {
    const known = this.trueRate?.named === named ? this.trueRate.rate : named;
    const rate = this.options.rateFor?.(known) ?? known;
    if (!labelFault(label, rate)) return rate;
    this.trueRate = {
      named,
      rate: label.frames < RATES['25'].labels && !RATES[rate].dropFrame ? '25' : '30',
    };
    return this.trueRate.rate;
  }
}
