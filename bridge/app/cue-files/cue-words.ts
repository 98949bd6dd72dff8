// A cue as `tickwire cues show` prints it: what Tickwire has understood, in the words that a list would use.
import { midiWords } from '../../../plugin/midi/midi-words.ts';
import type { Command } from '../../../plugin/protocol/command.ts';
import { formatBarBeat } from '../../../plugin/time/meter.ts';
import { pointOf } from '../../../plugin/time/position.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { formatSongTime, type TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { decodeOsc, type OscMessage } from '../../connectors/osc/osc-codec.ts';

/** A line with the cue's place and name, and then an indented line for each action. */
export function cueLines(cue: Cue, format: TimecodeFormat, map: TempoMap): string[] {
  const position = cue.place(format, map);
  const { seconds, beats, meter } = pointOf(position, map);
  const place = 'beats' in position ? formatBarBeat(meter, beats) : formatSongTime(seconds, format);
  const actions = [
    ...cue.midi.map(midiWords),
    ...cue.osc.flatMap((packet) => decodeOsc(Uint8Array.from(packet)).map(oscWords)),
    ...cue.commands.map(commandWords),
    ...(cue.tempo === undefined ? [] : [`tempo ${cue.tempo}`]),
    ...(cue.kind.startsWith('punch') ? [cue.kind.replace('-', ' ')] : []),
    ...(cue.to === undefined ? [] : [`to ${cue.to}`]),
  ];
  const head = `${place.padEnd(11)} ${`${seconds.toFixed(3)}s`.padStart(10)}  ${cue.name.replace(/\s*\n\s*/g, ' / ')}`;
  return [head.trimEnd(), ...actions.map((action) => `    ${action}`)];
}

/** Text is in quotes and a float has a point, so that each argument's type shows. */
function oscWords({ address, types, args }: OscMessage): string {
  const words = args.map((value, index) => {
    if (typeof value !== 'number') return JSON.stringify(value);
    const short = types[index] === 'f' ? Number(value.toPrecision(7)) : value;
    return types[index] === 'f' && Number.isInteger(short) ? short.toFixed(1) : String(short);
  });
  return [address, ...words].join(' ');
}

function commandWords({ type, ...values }: Command): string {
  const words = Object.values<unknown>(values).flatMap((value) => {
    if (typeof value === 'boolean') return value ? 'on' : 'off';
    return value === undefined ? [] : typeof value === 'string' ? value : JSON.stringify(value);
  });
  return [type, ...words].join(' ');
}
