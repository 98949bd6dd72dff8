import type { Command } from 'commander';
import { roundTo } from '../../../plugin/arithmetic.ts';
import { ALL_KNOWN, stateAt } from '../../../plugin/protocol/state.ts';
import { beatsToBarBeat } from '../../../plugin/time/meter.ts';
import { parsePosition, pointOf } from '../../../plugin/time/position.ts';
import { checkLabel } from '../../../plugin/time/timecode.ts';
import { AT_REST } from '../../../plugin/time/timeline.ts';
import { readTypedPosition } from '../../../plugin/time/typed-position.ts';
import { formatOf, tempoMapOf } from '../../core/song-settings.ts';
import { printWarning } from './print-lines.ts';
import { addSongFlags, songSettings, type SongFlags } from './song-flags.ts';
import { asUsage, examples } from './usage.ts';

export function addConvertCommand(program: Command): void {
  const command = program
    .command('convert')
    .description('show a position as timecode, seconds, beats and bars')
    // A negative position such as -2s would be taken for an unknown option.
    .allowUnknownOption(process.argv.some((word) => /^-[\d.]/.test(word)))
    .argument(
      '<position>',
      '01:00:00:00, 1:30.5, 90.5s, 17.25b (quarter notes from zero) or "5|1" (bar|beat)',
    );
  addSongFlags(command)
    .option('--json', 'print one JSON object')
    .addHelpText(
      'after',
      examples(
        'tickwire convert 01:02:03:04 --start 01:00:00:00 --tempo 96',
        'tickwire convert "33|1" --tempo-map song.mid --json',
        'tickwire convert -2s --start 01:00:00:00',
      ),
    )
    .action(convert);
}

async function convert(text: string, flags: SongFlags & { json?: boolean }): Promise<void> {
  const song = await songSettings(flags);
  const [map, format] = [tempoMapOf(song), formatOf(song)];
  asUsage(() => checkLabel(format.start, format.rate));
  const point = pointOf(
    asUsage(() => parsePosition(text, format, map)),
    map,
  );
  const { ambiguity } = readTypedPosition(text);
  if (ambiguity) printWarning(ambiguity);
  const { seconds, beats, tempo, timecode, rate } = stateAt(
    { timeline: { ...AT_REST, ...point }, format, lock: 'locked', known: ALL_KNOWN },
    0,
  );
  const counted = beatsToBarBeat(point.meter, point.beats);
  const [bar, beat] = [counted.bar, roundTo(counted.beat, 6)];
  const meter = `${point.meter.numerator}/${point.meter.denominator}`;
  const rows = [
    ['Timecode', `${timecode ?? ''} at ${format.rate} fps`],
    ['Seconds', `${seconds ?? 0}s`],
    ['Beats', `${beats ?? 0}b`],
    ['Bar|beat', `${bar}|${beat} in ${meter}`],
    ['Tempo', `${tempo ?? 0} BPM`],
  ] as const;
  const json = { seconds, beats, tempo, timecode, rate, bar, beat, meter };
  console.log(
    flags.json ? JSON.stringify(json) : rows.map(([title, value]) => title.padEnd(10) + value).join('\n'),
  );
}
