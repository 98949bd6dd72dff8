import type { Command } from 'commander';
import { parseSignature } from '../../../plugin/time/meter.ts';
import { parseTake } from '../../connectors/cues/take.ts';
import { checkRouting } from '../../core/routing.ts';
import { onOff, portNumber } from '../../core/spec/option-values.ts';
import { buildSpec, type KindTable } from '../../core/spec/spec.ts';
import { parseNetwork } from '../../platform/network/addresses.ts';
import { withPatientTerminal } from '../../platform/terminal/patient-terminal.ts';
import { parseBindAddress, parseOrigin, parseToken } from '../access-values.ts';
import { CONNECTORS, INPUTS, OUTPUTS } from '../connectors.ts';
import { isSetUp } from '../demonstration.ts';
import { kindsHelp } from '../kind-help.ts';
import { runBridge } from '../run-bridge.ts';
import type { Settings } from '../settings.ts';
import { StoredSettings } from '../setup/stored-settings.ts';
import { checkSource } from '../source-file.ts';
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

const specIn = (table: KindTable<unknown>) => (text: string) => {
  buildSpec(text, table);
  return text;
};

const specHelp = (): string =>
  [
    "\nA SPEC is kind[@port][,option=value]... A PORT is part of a MIDI port's name, virtual:NAME, udp://HOST:PORT,\nrtp://HOST or rtp-listen://0.0.0.0. An output's may also be monitor:, which shows what gear would make of it.\n",
    kindsHelp(process.argv.slice(3)),
    examples(
      'tickwire run --out clock@UM-ONE,offset=-12ms --out mtc@IAC',
      'tickwire run --source mtc@UM-ONE --start 01:00:00:00 --out bitwig',
      'tickwire run --source mtc@Main --backup mtc@Spare --out artnet@udp://10.0.0.5',
      'tickwire run --source bitwig --out reaper@http://127.0.0.1:8080,steer=rate',
    ),
  ].join('\n');

export function addRunCommand(program: Command): void {
  addRunFlags(program.command('run').description('follow one source and drive the outputs')).action(
    (flags: Flags) => run(flags, false),
  );
}

export function addDemoCommand(program: Command): void {
  addRunFlags(
    program
      .command('demo')
      .description(
        'as run, but with nothing set up, play MTC and clock into "monitor:". npm start does this',
      ),
  ).action((flags: Flags) => run(flags, true));
}

function addRunFlags(command: Command): Command {
  command
    .option('--source <spec>', 'who leads (default: auto)', flagValue('--source', checkSource))
    .option(
      '--backup <spec>',
      'leads if the source is lost; may be repeated',
      flagList('--backup', checkSource),
    )
    .option('--auto-return', 'go back from a backup when the source is well again')
    .option('--out <spec>', 'an output; may be repeated', flagList('--out', specIn(OUTPUTS)))
    .option('--in <spec>', 'takes control without leading; may be repeated', flagList('--in', specIn(INPUTS)))
    .option('--config <file>', 'settings in YAML; flags win (default: tickwire.yaml, if it is there)');
  return addSongFlags(command)
    .option(
      '--meter <signature>',
      'a constant time signature (default: 4/4)',
      flagValue('--meter', parseSignature),
    )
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
    .addHelpText('after', specHelp);
}

async function run(
  { config, backup: backups, out: outputs, in: inputs, allowOrigin: allowOrigins, ...flags }: Flags,
  mayDemonstrate: boolean,
): Promise<void> {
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
  const given = { ...flags, ...(await songSettings(flags)), backups, outputs, inputs, allowOrigins };
  const stored = new StoredSettings(given, config);
  const wanted = mayDemonstrate && !isSetUp(given);
  const launch = { demo: wanted && !stored.hasFile, demoDeclined: wanted && stored.hasFile };
  return withPatientTerminal((terminal) => runBridge(stored, terminal, launch));
}
