import type { Command } from 'commander';
import { InputError } from '../../../plugin/input-error.ts';
import { MidiStreamParser } from '../../../plugin/midi/stream-parser.ts';
import { stateAt } from '../../../plugin/protocol/state.ts';
import { givenTempoMap } from '../../core/song-settings.ts';
import { oneOf } from '../../core/spec/option-values.ts';
import { readLines } from '../../platform/files/text-file.ts';
import { analyse } from '../capture/analysis.ts';
import { CaptureReader, type Delivery } from '../capture/capture-format.ts';
import { Replay, SignalCounter, type ReplayOptions, type Signal } from '../capture/replay.ts';
import { formatReport } from '../capture/report.ts';
import { printLines } from './print-lines.ts';
import { addSongFlags, songSettings, type SongFlags } from './song-flags.ts';
import { examples, flagValue } from './usage.ts';

/** A trace follows the signal that is commonest in this many lines at the start. */
const LINES_TO_CHOOSE_BY = 100_000;

export function addAnalyzeCommand(program: Command): void {
  const command = program
    .command('analyze')
    .description('say what is in a capture, and what is wrong with it')
    .argument(
      '<file>',
      'a capture from "tickwire record", or a log of aseqdump, amidi, MIDI Monitor or MIDI-OX',
    )
    .option('--trace', "print the follower's state as JSON after each line")
    .option(
      '--follow <signal>',
      'mtc, clock or mmc (default: the one with most messages)',
      flagValue('--follow', oneOf('mtc', 'clock', 'mmc')),
    );
  addSongFlags(command)
    .addHelpText(
      'after',
      examples('tickwire analyze show.txt', 'tickwire analyze show.txt --trace --follow mtc --rate 29.97'),
    )
    .action(analyze);
}

async function analyze(path: string, flags: SongFlags & { trace?: boolean; follow?: Signal }): Promise<void> {
  const song = await songSettings(flags);
  const options = {
    rate: song.rate,
    start: song.start ?? song.tempoFile?.format.start,
    map: givenTempoMap(song),
  };
  const reader = new CaptureReader(path);
  if (flags.trace) return printLines(trace(reader, path, options, flags.follow));
  const analyses = analyse(reader, readLines(path), options);
  const signals = analyses.map(({ signal }) => signal);
  const chosen = analyses.find(({ signal }) => signal === (flags.follow ?? signal));
  if (chosen)
    return printLines([
      formatReport(
        chosen,
        signals.filter((other) => other !== chosen.signal),
      ),
    ]);
  if (reader.isEmpty) throw noMessages(path);
  const fix = signals[0]
    ? `Try --follow ${signals[0]}.`
    : 'Turn sync on for this port in the sender, and record again.';
  throw new InputError(`${path} holds MIDI, but no ${flags.follow ?? 'timecode, clock or MMC'}. ${fix}`);
}

const noMessages = (path: string): InputError =>
  new InputError(`${path} holds no messages. Record again while the sender is playing.`);

function* trace(
  reader: CaptureReader,
  path: string,
  options: ReplayOptions,
  follow?: Signal,
): Iterable<string> {
  const deliveries = reader.read(readLines(path));
  const counter = new SignalCounter();
  const held: Delivery[] = [];
  for (let next; held.length < LINES_TO_CHOOSE_BY && !(next = deliveries.next()).done;) {
    held.push(next.value);
    counter.take(next.value.bytes);
  }
  if (held.length === 0) throw noMessages(path);
  const replay = new Replay(follow ?? counter.signals()[0] ?? 'mtc', options);
  const parser = new MidiStreamParser();
  for (const part of [held, deliveries])
    for (const { at, bytes } of part)
      yield JSON.stringify({ t: at, ...stateAt(replay.feed(at, parser.push(bytes)).transport, at) });
}
