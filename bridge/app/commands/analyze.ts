import type { Command } from 'commander';
import { InputError } from '../../../plugin/input-error.ts';
import { stateAt } from '../../../plugin/protocol/state.ts';
import { analyse } from '../capture/analysis.ts';
import { readCapture, type Delivery } from '../capture/capture-format.ts';
import { Replay, signalsIn, type Signal } from '../capture/replay.ts';
import { formatReport } from '../capture/report.ts';
import { givenTempoMap } from '../../core/song-settings.ts';
import { oneOf } from '../../core/spec/option-values.ts';
import { printLines } from './print-lines.ts';
import { addSongFlags, songSettings, type SongFlags } from './song-flags.ts';
import { examples, flagValue } from './usage.ts';

export function addAnalyzeCommand(program: Command): void {
  const command = program
    .command('analyze')
    .description('say what is in a capture, and what is wrong with it')
    .argument('<file>', 'a capture from "tickwire record"')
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
  const song = songSettings(flags);
  const deliveries = readCapture(path);
  const signals = signalsIn(deliveries);
  const signal = flags.follow ?? signals[0];
  if (deliveries.length === 0)
    throw new InputError(`${path} holds no messages. Record again while the sender is playing.`);
  const options = {
    signal: signal ?? 'mtc',
    rate: song.rate,
    start: song.start ?? song.tempoFile?.format.start,
    map: givenTempoMap(song),
  };
  if (flags.trace) {
    await printLines(trace(deliveries, new Replay(options)));
  } else if (signal && signals.includes(signal)) {
    await printLines([
      formatReport(
        analyse(deliveries, options),
        signals.filter((other) => other !== signal),
      ),
    ]);
  } else {
    const fix = signals[0]
      ? `Try --follow ${signals[0]}.`
      : 'Turn sync on for this port in the sender, and record again.';
    throw new InputError(`${path} holds MIDI, but no ${signal ?? 'timecode, clock or MMC'}. ${fix}`);
  }
}

function* trace(deliveries: readonly Delivery[], replay: Replay): Iterable<string> {
  for (const delivery of deliveries)
    yield JSON.stringify({ t: delivery.at, ...stateAt(replay.feed(delivery).transport, delivery.at) });
}
