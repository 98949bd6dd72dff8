import { setTimeout as delay } from 'node:timers/promises';
import type { Command } from 'commander';
import { parseTake } from '../../connectors/cues/take.ts';
import { throttledLog } from '../../core/log.ts';
import { checkRouting } from '../../core/routing.ts';
import { onOff, portNumber } from '../../core/spec/option-values.ts';
import { buildSpec, type KindTable } from '../../core/spec/spec.ts';
import { now } from '../../platform/monotonic-clock.ts';
import { parseNetwork } from '../../platform/network/addresses.ts';
import { nodePlatform } from '../../platform/node-platform.ts';
import { leaveInputsOpen } from '../../platform/ports/input-port.ts';
import { withPatientTerminal, type PatientTerminal } from '../../platform/terminal/patient-terminal.ts';
import { Screen } from '../../platform/terminal/screen.ts';
import { Bridge } from '../bridge.ts';
import { LiveSettings } from '../config/live-settings.ts';
import { CONNECTORS, INPUTS, OUTPUTS, SOURCES } from '../connectors.ts';
import { LiveCueList, loadCues } from '../cue-files/live-cue-list.ts';
import { rehearseStart } from '../rehearsal.ts';
import { parseBindAddress, parseOrigin, parseToken } from '../server/access.ts';
import { Servers } from '../server/servers.ts';
import type { Settings } from '../settings.ts';
import { showStatus } from '../status-line.ts';
import { interrupted } from './interrupted.ts';
import { addSongFlags, songSettings, type SongFlags } from './song-flags.ts';
import { asUsage, examples, flagList, flagValue } from './usage.ts';

type Flags = Partial<Settings> &
  SongFlags & {
    readonly config?: string;
    readonly backup?: string[];
    readonly out?: string[];
    readonly in?: string[];
    readonly allowOrigin?: string[];
  };

/** Nobody is waiting on a button, so --play takes the time for the launch to settle. */
const LAUNCH_PLAY_LEAD = 0.03;

/** How long --play waits for a DAW or another bridge to answer. */
const LEADER_SECONDS = 5;

const specIn = (table: KindTable<unknown>) => (text: string) => {
  buildSpec(text, table);
  return text;
};

const kinds = (title: string, table: KindTable<unknown>): string =>
  [
    `\n${title}`,
    ...Object.values(table).map(
      ({ example, optionNames }) => `  ${example.padEnd(30)}${optionNames.join(' ')}`,
    ),
  ].join('\n');

const SPEC_HELP = [
  "\nA SPEC is kind[@port][,option=value]... A PORT is part of a MIDI port's name, virtual:NAME, udp://HOST:PORT,\nrtp://HOST or rtp-listen://0.0.0.0.",
  kinds('Sources and backups, and their options:', SOURCES),
  kinds('Outputs:', OUTPUTS),
  kinds('Inputs:', INPUTS),
  examples(
    'tickwire run --out clock@UM-ONE,offset=-12ms --out mtc@IAC',
    'tickwire run --source mtc@UM-ONE --start 01:00:00:00 --out bitwig',
    'tickwire run --source mtc@Main --backup mtc@Spare --out artnet@udp://10.0.0.5',
    'tickwire run --source bitwig --out reaper@http://127.0.0.1:8080,steer=rate',
  ),
].join('\n');

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('follow one source and drive the outputs')
    .option('--source <spec>', 'who leads (default: auto)', flagValue('--source', specIn(SOURCES)))
    .option(
      '--backup <spec>',
      'leads if the source is lost; may be repeated',
      flagList('--backup', specIn(SOURCES)),
    )
    .option('--auto-return', 'go back from a backup when the source is well again')
    .option('--out <spec>', 'an output; may be repeated', flagList('--out', specIn(OUTPUTS)))
    .option('--in <spec>', 'takes control without leading; may be repeated', flagList('--in', specIn(INPUTS)))
    .option('--config <file>', 'settings in YAML; flags win (default: tickwire.yaml, if it is there)');
  addSongFlags(command)
    .option('--cues <file>', 'a cue list, in CSV, YAML or .xlsx')
    .option(
      '--take <points>',
      'loop and punch: in=POSITION,out=POSITION[,pre-roll=3s][,post-roll=1s]',
      flagValue('--take', parseTake),
    )
    .option('--play', 'start playing at once')
    .option(
      '--osc-port <port>',
      'UDP and TCP port for OSC (default: 7770)',
      flagValue('--osc-port', portNumber),
    )
    .option(
      '--http-port <port>',
      'port for the dashboard and WebSocket (default: 7780)',
      flagValue('--http-port', portNumber),
    )
    .option(
      '--script-port <port>',
      "UDP port for the plug-in and Bitwig's script (default: 7760)",
      flagValue('--script-port', portNumber),
    )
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
      '--allow-rtp <network>',
      'let only this address or network join RTP-MIDI; may be repeated',
      flagList('--allow-rtp', parseNetwork),
    )
    .option(
      '--announce <on|off>',
      'whether OSC on the network is announced (default: on)',
      flagValue('--announce', onOff),
    )
    .addHelpText('after', SPEC_HELP)
    .action(
      ({ config, backup: backups, out: outputs, in: inputs, allowOrigin: allowOrigins, ...flags }: Flags) => {
        asUsage(() =>
          checkRouting(
            {
              source: flags.source ?? 'auto',
              backups: backups ?? [],
              outputs: outputs ?? [],
              inputs: inputs ?? [],
            },
            CONNECTORS,
          ),
        );
        const live = new LiveSettings(
          { ...flags, ...songSettings(flags), backups, outputs, inputs, allowOrigins },
          config,
        );
        return withPatientTerminal((terminal) => run(live, terminal));
      },
    );
}

/** Settles once the song should be moving. */
async function playAtLaunch({ dispatcher, hub }: Bridge): Promise<void> {
  for (const end = now() + LEADER_SECONDS; hub.transport.lock === 'none' && now() < end;)
    await delay(20, undefined, { ref: false });
  const at = now() + (hub.source.schedules ? hub.lead() + LAUNCH_PLAY_LEAD : 0);
  dispatcher.dispatchOrWarn({ type: 'play', at }, now(), '--play');
  while (now() < at) await delay((at - now()) * 1000);
}

async function run(live: LiveSettings, terminal: PatientTerminal): Promise<void> {
  const stop = interrupted();
  const screen = new Screen(terminal);
  const log = throttledLog((line) => screen.line(line), now);
  const settings = await live.load((text) => log.warn(text));
  const cues =
    settings.cues === undefined ? [] : await loadCues(settings.cues, settings, (text) => log.warn(text));
  const bridge = new Bridge(
    settings,
    nodePlatform(() => terminal.muteDriver()),
    log,
    live,
  );
  const cueList = new LiveCueList(bridge, cues);
  const servers = new Servers(bridge);
  // Whatever slips through, the timing thread is still ticking, and a show is better served by that than by an exit.
  process.on('uncaughtException', (error) =>
    log.warn(`An internal fault was passed over (${error.message}). Please report it.`),
  );
  const stopWatching = live.watch((next) => {
    bridge.apply(next);
    servers.refresh();
    cueList.refresh();
  }, log);
  const hideStatus = showStatus(bridge, screen, now);
  if (live.hasFile) log.info(`Settings: ${live.path}`);
  void Promise.all([bridge.ready, servers.tried]).then(async () => {
    const leaderIsThere = bridge.hub.transport.lock !== 'none';
    if (settings.play && leaderIsThere) await playAtLaunch(bridge);
    log.info('Tickwire is ready. Ctrl-C stops it.');
    rehearseStart();
    if (settings.play && !leaderIsThere) await playAtLaunch(bridge);
  });

  await stop;
  leaveInputsOpen();
  stopWatching();
  cueList.close();
  hideStatus();
  servers.close();
  await bridge.close();
}
