import type { Command } from 'commander';
import { Bridge } from '../bridge.ts';
import { checkRouting } from '../check-routing.ts';
import { INPUTS } from '../inputs/table.ts';
import { now } from '../monotonic-clock.ts';
import { nodePlatform } from '../node-platform.ts';
import { OUTPUTS } from '../outputs/table.ts';
import { loadOsc } from '../osc/osc-codec.ts';
import { parseBindAddress, parseNetwork, parseOrigin, parseToken } from '../server/access.ts';
import { Servers } from '../server/servers.ts';
import { DEFAULT_SETTINGS, type Settings } from '../settings.ts';
import { SOURCES } from '../sources/table.ts';
import { portNumber } from '../spec/option-values.ts';
import { buildSpec } from '../spec/spec.ts';
import { throttledLog } from '../terminal/log.ts';
import { Screen } from '../terminal/screen.ts';
import { showStatus } from '../terminal/status-line.ts';
import { interrupted } from './interrupted.ts';
import { addSongFlags, songSettings, type SongFlags } from './song-flags.ts';
import { asUsage, examples, flagList, flagValue } from './usage.ts';

type Flags = Partial<Settings> &
  SongFlags & { readonly out?: string[]; readonly in?: string[]; readonly allowOrigin?: string[] };

export function addRunCommand(program: Command): void {
  const command = program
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
    .option(
      '--in <spec>',
      'takes control without leading; may be repeated',
      flagList('--in', (text) => buildSpec(text, INPUTS)),
    );
  addSongFlags(command)
    .option('--play', 'start playing at once')
    .option('--osc-port <port>', 'UDP port for OSC (default: 7770)', flagValue('--osc-port', portNumber))
    .option(
      '--bind <address>',
      'address to listen on; 0.0.0.0 for the network (default: 127.0.0.1)',
      flagValue('--bind', parseBindAddress),
    )
    .option('--token <text>', 'a fixed token for HTTP and WebSocket', flagValue('--token', parseToken))
    .option(
      '--allow-origin <origin>',
      'let pages from there use the bridge; may be repeated',
      flagList('--allow-origin', parseOrigin),
    )
    .option(
      '--allow-osc <network>',
      'take OSC from this address or network; may be repeated',
      flagList('--allow-osc', parseNetwork),
    )
    .option(
      '--http-port <port>',
      'port for the dashboard and WebSocket (default: 7780)',
      flagValue('--http-port', portNumber),
    )
    .option(
      '--script-port <port>',
      "port for Bitwig's script (default: 7760)",
      flagValue('--script-port', portNumber),
    )
    .addHelpText('after', examples('tickwire run --out clock@UM-ONE,offset=-12ms'))
    .action(({ out = [], in: inputs = [], allowOrigin = [], ...flags }: Flags) =>
      run({
        ...DEFAULT_SETTINGS,
        ...flags,
        ...songSettings(flags),
        outputs: out,
        inputs,
        allowOrigins: allowOrigin.map(parseOrigin),
      }),
    );
}

async function run(settings: Settings): Promise<void> {
  asUsage(() => checkRouting(settings));
  const stop = interrupted();
  const screen = new Screen();
  const log = throttledLog((line) => screen.line(line), now);
  const bridge = new Bridge(settings, nodePlatform(), log);
  const servers = new Servers(bridge);
  const hideStatus = showStatus(bridge, screen, now);
  void Promise.all([bridge.ready, servers.tried]).then(() => {
    log.info('Tickwire is ready. Ctrl-C stops it.');
    if (settings.play) bridge.dispatcher.dispatchOrWarn({ type: 'play' }, now(), '--play');
    loadOsc(); // Now, so that the first OSC command does not wait for it.
  });

  await stop;
  hideStatus();
  servers.close();
  await bridge.close();
}
