import { clamp } from '../../../plugin/arithmetic.ts';
import type { LoopCommand } from '../../../plugin/protocol/command.ts';
import type { DawCommand } from '../../../plugin/protocol/script-messages.ts';
import { pointOf } from '../../../plugin/time/position.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import type { Instant } from '../../../plugin/time/units.ts';

// Action ids. Play restarts a running transport and record toggles, so neither is ever sent blind.
const PLAY = '1007';
const RECORD = '1013';
const STOP = '1016';
const STOP_AND_SAVE = '40667';
const SET_RATE = 'OSC/playrate/raw:';

/** Whether a command does no harm if it turns out to have run already. */
export const isRepeatable = (command: string): boolean => command !== PLAY && command !== RECORD;

export const setsRate = (command: string): boolean => command.startsWith(SET_RATE);

/** An action shows in the state only later. Until then, what we asked for is the better guide. */
const ACTION_SECONDS = 0.4;

export interface ReaperNow {
  readonly playing: boolean;
  readonly recording: boolean;
  readonly speed: number;
  readonly map: TempoMap;
  readonly loop: { readonly start: number; readonly end: number } | null;
}

/** Turns commands into those of the web interface. */
export class ReaperCommands {
  /** The user's own play rate, while ours is in its place. */
  usersRate: number | null = null;
  /** The last play rate that we set. */
  writtenRate: { readonly value: number; readonly at: Instant } | null = null;
  private asked: { readonly playing: boolean; readonly recording: boolean; readonly at: Instant } | null =
    null;

  translate(command: DawCommand, shown: ReaperNow, now: Instant): string[] {
    const settled = this.asked?.playing === shown.playing && this.asked.recording === shown.recording;
    const { playing, recording } =
      this.asked && !settled && now - this.asked.at < ACTION_SECONDS ? this.asked : shown;
    const act = (action: string, willPlay: boolean, willRecord: boolean): string[] => {
      this.asked = { playing: willPlay, recording: willRecord, at: now };
      return [action];
    };
    switch (command.type) {
      case 'play':
        return playing ? [] : act(PLAY, true, false);
      case 'stop':
        return act(recording ? STOP_AND_SAVE : STOP, false, false);
      case 'record':
        return command.on === recording ? [] : act(RECORD, true, command.on);
      case 'locate':
        return [`SET/POS/${Math.max(0, pointOf(command.position, shown.map).seconds).toFixed(6)}`];
      case 'tempo':
        return [`OSC/tempo/raw:${command.bpm}`];
      case 'loop':
        return [...loopPoints(command, shown), `SET/REPEAT/${command.on ? 1 : 0}`];
      case 'trim':
        this.usersRate ??=
          this.writtenRate && now - this.writtenRate.at < ACTION_SECONDS
            ? this.writtenRate.value
            : shown.speed;
        return this.setRate(command.value, now);
      case 'untrim': {
        const rate = this.usersRate;
        this.usersRate = null;
        return rate === null ? [] : this.setRate(rate, now);
      }
    }
  }

  private setRate(rate: number, now: Instant): string[] {
    this.writtenRate = { value: clamp(rate, 0.25, 4), at: now };
    return [`${SET_RATE}${this.writtenRate.value.toFixed(7)}`];
  }
}

function loopPoints({ start, length }: LoopCommand, { map, loop }: ReaperNow): string[] {
  if (start === undefined && length === undefined) return [];
  const from = start ?? loop?.start ?? 0;
  const to = from + (length ?? (loop ? loop.end - loop.start : 16));
  const set = (point: string, beats: number): string =>
    `OSC/loop/${point}/time:${map.atBeats(beats).seconds.toFixed(6)}`;
  // A start at or past the end would move the end instead, so the start gets out of the way first.
  return [set('start', 0), set('end', to), set('start', from)];
}
