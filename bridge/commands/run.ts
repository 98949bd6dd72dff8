import type { Command } from 'commander';
import { messageOf } from '../../plugin/input-error.ts';
import { parseRate } from '../../plugin/time/rate.ts';
import { checkLabel, parseTimecode } from '../../plugin/time/timecode.ts';
import { Bridge } from '../bridge.ts';
import { now } from '../monotonic-clock.ts';
import { nodePlatform } from '../node-platform.ts';
import { OUTPUTS } from '../outputs/table.ts';
import { HttpServer } from '../server/http-server.ts';
import { DEFAULT_SETTINGS, type Settings } from '../settings.ts';
import { SOURCES } from '../sources/table.ts';
import { portNumber, tempoValue } from '../spec/option-values.ts';
import { buildSpec } from '../spec/spec.ts';
import { throttledLog } from '../terminal/log.ts';
import { Screen } from '../terminal/screen.ts';
import { showStatus } from '../terminal/status-line.ts';
import { interrupted } from './interrupted.ts';
import { asUsage, examples, flagList, flagValue } from './usage.ts';

type Flags = Partial<Settings> & { readonly out?: string[] };

export function addRunCommand(program: Command): void {
  program
    .command('run')
    .description('follow one source and drive the outputs')
    .option(
      '--source <spec>',
      'who leads (default: auto)',
      flagValue('--source', (text) => (buildSpec(text, SOURCES), text)),
    )
    .option(
      '--out <spec>',
      'an output; may be repeated',
      flagList('--out', (text) => buildSpec(text, OUTPUTS)),
    )
    .option('--rate <rate>', 'frame rate', flagValue('--rate', parseRate))
    .option('--start <timecode>', 'timecode of song position zero', flagValue('--start', parseTimecode))
    .option('--tempo <bpm>', 'tempo (default: 120)', flagValue('--tempo', tempoValue))
    .option('--play', 'start playing at once')
    .option('--http-port <port>', 'port for GET /state (default: 7780)', flagValue('--http-port', portNumber))
    .option(
      '--script-port <port>',
      "port for Bitwig's script (default: 7760)",
      flagValue('--script-port', portNumber),
    )
    .addHelpText('after', examples('tickwire run --out clock@UM-ONE,offset=-12ms'))
    .action(({ out = [], ...flags }: Flags) => run({ ...DEFAULT_SETTINGS, ...flags, outputs: out }));
}

async function run(settings: Settings): Promise<void> {
  const { start, rate } = settings;
  if (start && rate) asUsage(() => checkLabel(start, rate));
  const stop = interrupted();
  const screen = new Screen();
  const log = throttledLog((line) => screen.line(line), now);
  const bridge = new Bridge(settings, nodePlatform(), log);
  const http = new HttpServer(bridge);
  const hideStatus = showStatus(bridge, screen, now);
  void bridge.ready.then(() => {
    log.info('Tickwire is ready. Ctrl-C stops it.');
    try {
      if (settings.play) bridge.dispatcher.dispatch({ type: 'play' }, now());
    } catch (error) {
      log.warn(`--play: ${messageOf(error)}`);
    }
  });

  await stop;
  hideStatus();
  http.close();
  await bridge.close();
}
