// What each kind and each option means, for --help and for the dashboard's forms. A test sees that none is missing.
import type { Description, KindHelp, KindRole, OptionHelp } from '../../plugin/protocol/setup-messages.ts';
import { RATE_NAMES } from '../../plugin/time/rate.ts';
import type { KindTable } from '../core/spec/spec.ts';
import { SAMPLE_FORMATS } from '../platform/audio/pcm.ts';
import { INPUTS, OUTPUTS, SOURCES } from './connectors.ts';

const ON_OFF = ['on', 'off'];

type Meanings = Readonly<Record<string, readonly [meaning: string, values: OptionHelp['values']]>>;

/** By an option's name, or by `role kind name` where it means something else there. */
const OPTIONS: Meanings = {
  offset: ['Run later, or earlier if negative, in ms or frames', '-12ms'],
  freewheel: ['Seconds to run on when the signal is lost', '0.4'],
  lock: ['Follow jumps; or keep only the speed; or start and then run free', ['frame', 'phase', 'trigger']],
  relock: ['How a small gap is closed', ['fast', 'slow']],
  'source clock transport': ["Obey the leader's own Start and Stop", ON_OFF],
  'pointer-start': ['Start after a Song Position Pointer plays from there', ON_OFF],
  format: ['The samples of raw audio', SAMPLE_FORMATS],
  'sample-rate': ['The sample rate of raw audio', '48000'],
  channels: ['How many channels raw audio has', '1'],
  channel: ['The audio channel, from 1', '1'],
  stream: ["Art-Net's stream number", '0'],
  quantum: ['Beats in a bar of the Link session', '4'],
  user: ["The user name of REAPER's web interface", 'me'],
  password: ['Its password', 'secret'],
  rate: ["Frames a second, if not the song's", RATE_NAMES],
  start: ["The timecode of the song's start, if not the song's own", '01:00:00:00'],
  'user-bits': ['Up to eight hex digits, sent with the timecode', '20261220'],
  device: ['The MIDI device number; 127 is all', '127'],
  ppqn: ['Pulses in each quarter note', '24'],
  'output pulse ppqn': ['Pulses in each quarter note', '2'],
  swing: ["The first sixteenth's share of each eighth, from 50 to 75 %", '50'],
  spp: ['Send Song Position Pointers. If off, gear starts on the next bar', ON_OFF],
  transport: ['Send Start and Stop', ON_OFF],
  'idle-clock': ['Send clock while stopped, too', ON_OFF],
  notation: ['Send bar numbers and time signatures', ON_OFF],
  name: ['What cues and OSC call it', 'synth'],
  cueing: ["Send an MTC cueing message for each cue, in place of the cue's MIDI", ON_OFF],
  update: ['Positions sent each second', '20'],
  prefix: ['Put before each OSC address', '/stage'],
  state: ['Send the position too. If off, only cues', ON_OFF],
  framing: ['How packets are marked over TCP', ['slip', 'length']],
  'source-port': ['The UDP port to send from; 0 is any', '6454'],
  level: ['In dB below full scale', '-18'],
  hold: ['Keep sending the frame while stopped', ON_OFF],
  width: ['The length of a pulse', '15ms'],
  run: ['A channel that is high while the song plays', '2'],
  reset: ['A channel with one pulse at each start', '2'],
  follow: ["Match the leader's time, or its beats and tempo", ['time', 'beats']],
  'output bitwig steer': ['Trim the tempo to stay in step', ['tempo', 'off']],
  'output reaper steer': ['Trim the play rate to stay in step', ['rate', 'off']],
  file: ['Where the list is kept', 'tickwire-cues.json'],
  reply: ['The port that a list is sent back to', 'UM-ONE'],
};

/** By a kind's name, or by `role kind`. */
const TITLES: Readonly<Record<string, string>> = {
  auto: 'My DAW, or Tickwire until one is open',
  internal: 'Tickwire itself',
  plugin: 'Only the DAW that has the plug-in',
  bitwig: 'Bitwig',
  reaper: 'REAPER',
  mtc: 'MIDI Time Code (MTC)',
  clock: 'MIDI clock',
  ltc: 'Timecode as sound (LTC)',
  artnet: 'Art-Net timecode',
  link: 'Ableton Link',
  'time-of-day': 'The time of day',
  bridge: 'Another Tickwire',
  mmc: 'MIDI Machine Control (MMC)',
  'output midi': 'Cues and other MIDI',
  'input midi': 'MIDI, passed on as OSC',
  osc: 'OSC',
  pulse: 'Analog pulses (Volca, modular)',
  click: 'A metronome',
  cues: 'An MTC cue list manager',
};

function describeKinds(role: KindRole, table: KindTable<unknown>): KindHelp[] {
  return Object.entries(table).map(([name, { example, optionNames }]) => ({
    name,
    title: TITLES[`${role} ${name}`] ?? TITLES[name] ?? '',
    example,
    port: example.includes('@PORT')
      ? 'midi'
      : example.includes('@audio:')
        ? 'audio'
        : example.includes('@')
          ? 'address'
          : 'none',
    options: optionNames.map((option) => {
      const [meaning, values] = OPTIONS[`${role} ${name} ${option}`] ?? OPTIONS[option] ?? ['', ''];
      return { name: option, meaning, values };
    }),
  }));
}

export const allKinds = (): Description['kinds'] => ({
  source: describeKinds('source', SOURCES),
  output: describeKinds('output', OUTPUTS),
  input: describeKinds('input', INPUTS),
});

const FLAGS = { source: '--source', output: '--out', input: '--in' };

const HEADINGS = { source: 'Sources and backups, and their options:', output: 'Outputs:', input: 'Inputs:' };

function listOfKinds(): string {
  // An example with two kinds of port, as in ltc@audio:NAME|FILE, gets a row for each.
  const rows = ({ name, example, options }: KindHelp): string[] =>
    example.split('|').map((part, index) => {
      const spec = index === 0 ? part : `${name}@${part}`;
      return `  ${spec.padEnd(32)}${options.map((option) => option.name).join(' ')}`.trimEnd();
    });
  return [
    ...Object.entries(allKinds()).map(([role, kinds]) =>
      [HEADINGS[role as KindRole], ...kinds.flatMap(rows)].join('\n'),
    ),
    'For what a kind and its options mean, add its name: tickwire run --help clock',
  ].join('\n\n');
}

/** Every option of the kinds that `words` name, or else a list of all kinds. */
export function kindsHelp(words: readonly string[]): string {
  const all = Object.entries(allKinds()).flatMap(([role, kinds]) =>
    kinds.map((kind) => ({ ...kind, flag: FLAGS[role as KindRole] })),
  );
  const named = all.filter(({ name }) => words.some((word) => word.split(/[@,]/)[0] === name));
  if (named.length === 0) return listOfKinds();
  const line = ({ name, meaning, values }: OptionHelp): string =>
    `  ${`${name}=${typeof values === 'string' ? values : values.join('|')}`.padEnd(28)} ${meaning}`;
  return named
    .map(({ flag, example, title, options }) =>
      [`${flag} ${example}: ${title}`, ...options.map(line)].join('\n'),
    )
    .join('\n\n');
}
