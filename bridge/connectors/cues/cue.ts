import { toHex, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { EventKind } from '../../../plugin/midi/cueing.ts';
import type { RatedTimecode } from '../../../plugin/midi/mtc.ts';
import type { Command } from '../../../plugin/protocol/command.ts';
import type { Position } from '../../../plugin/time/position.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import type { TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import type { WrittenPosition } from './written-position.ts';

export interface Cue {
  /** Where it was written, for messages. */
  readonly origin: string;
  /** For a cue from a file. */
  readonly written?: WrittenPosition;
  /** The cue's position, by the rate, start and meter in force, which may change while the bridge runs. May throw an InputError. */
  place(format: TimecodeFormat, map: TempoMap): Position;
  readonly name: string;
  readonly kind: EventKind;
  readonly number: number;
  readonly midi: readonly MidiBytes[];
  /** Whole packets. */
  readonly osc: readonly MidiBytes[];
  readonly commands: readonly Command[];
  /** From the list's tempo column. Unlike a tempo command, it is given only to some leaders. */
  readonly tempo?: number;
  /** The one output that its MIDI and OSC go to, by its `name=`. */
  readonly to?: string;
  /** Whether its position was written as hours, minutes and seconds, and so looks like a timecode. */
  readonly withHours?: boolean;
  /** What a cueing unit held, where a backup says more than the fields above. */
  readonly asStored?: { readonly time?: RatedTimecode; readonly info?: MidiBytes; readonly name?: MidiBytes };
}

export const NO_ACTIONS = { midi: [], osc: [], commands: [] } as const;

const SHOWN = { actions: 4, bytes: 12 };

/** What a cue does, in short. */
export function actionsOf({ midi, osc, commands, tempo, kind, to }: Cue): string {
  const few = <Item>(items: readonly Item[], describe: (item: Item) => string): string[] =>
    items
      .slice(0, SHOWN.actions)
      .map(describe)
      .concat(items.length > SHOWN.actions ? ['…'] : []);
  return [
    ...few(
      midi,
      (bytes) => `MIDI ${toHex(bytes.slice(0, SHOWN.bytes))}${bytes.length > SHOWN.bytes ? ' …' : ''}`,
    ),
    ...few(osc, (packet) => `OSC ${Buffer.from(packet.slice(0, packet.indexOf(0))).toString()}`),
    ...few(commands, ({ type }) => type),
    ...(tempo === undefined ? [] : [`tempo ${tempo}`]),
    ...(kind.startsWith('punch') ? [kind] : []),
    ...(to ? [`to ${to}`] : []),
  ].join(', ');
}
