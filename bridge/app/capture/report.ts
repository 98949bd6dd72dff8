import { formatUserBits } from '../../../plugin/midi/mtc.ts';
import type { Analysis } from './analysis.ts';
import type { Signal } from './replay.ts';
import type { ErrorSizes, Tally } from './tally.ts';

const NAMES: Readonly<Record<Signal, string>> = {
  mtc: 'MIDI Time Code (MTC)',
  clock: 'MIDI clock',
  mmc: 'MIDI Machine Control (MMC)',
};
const HISTOGRAM_EDGES_MS = [0.05, 0.1, 0.25, 0.5, 1, 2, 5, Infinity];
const BAR_WIDTH = 30;
const MOST_LISTED = 10;

/** An analysis, for a person to read. */
export function formatReport(analysis: Analysis, others: readonly Signal[]): string {
  const { signal, rate, first, last, speed, tempo, userBits, timing, jumps, commands, causes } = analysis;
  const rows: [string, string | string[] | false | null][] = [
    ['Signal', NAMES[signal]],
    ['Also', others.length > 0 && others.map((other) => `${NAMES[other]}: see it with --follow ${other}`)],
    ['Rate', rate && `${rate} fps`],
    ['First', first ?? 'no position'],
    ['Last', last],
    ['Speed', speed !== null && `${speed.toFixed(4)}${speed < 0 ? ' (in reverse)' : ''}`],
    ['Tempo', tempo !== null && `${tempo.toFixed(2)} BPM on average`],
    ['User bits', userBits !== null && formatUserBits(userBits)],
    [
      'Commands',
      commands.count > 0 &&
        `${commands.first.join(', ')}${commands.count > commands.first.length ? ', …' : ''}`,
    ],
    ['Jitter', timing && timing.errors.count > 0 && jitterLines(timing.errors)],
    [
      'Drop-outs',
      timing &&
        signal !== 'mmc' &&
        listed(
          timing.dropOuts,
          (gap) => `at ${gap.at.toFixed(3)} s, for ${(gap.seconds * 1000).toFixed(0)} ms`,
        ),
    ],
    [
      'Jumps',
      listed(
        jumps,
        (jump) =>
          `at ${jump.at.toFixed(3)} s, ${jump.from} to ${jump.to}${jump.announced ? '' : ' (not announced)'}`,
      ),
    ],
    ['Causes', causes.length > 0 ? [...causes] : 'nothing looks wrong'],
  ];
  return rows
    .flatMap(([title, value]) =>
      value ? [value].flat().map((line, index) => (index ? '' : title).padEnd(11) + line) : [],
    )
    .join('\n');
}

function listed<Item>({ count, first }: Tally<Item>, describe: (item: Item) => string): string[] {
  if (count === 0) return ['none'];
  return [String(count), ...first.slice(0, MOST_LISTED).map(describe), ...(count > MOST_LISTED ? ['…'] : [])];
}

function jitterLines(sizes: ErrorSizes): string[] {
  const at = (share: number): string => `${sizes.percentile(share).toFixed(3)} ms`;
  const counts = HISTOGRAM_EDGES_MS.map((edge, index) =>
    sizes.between(HISTOGRAM_EDGES_MS[index - 1] ?? 0, edge),
  );
  const bars = counts.slice(0, counts.findLastIndex(Boolean) + 1).map((count, index) => {
    const edge = HISTOGRAM_EDGES_MS[index] ?? Infinity;
    const label = edge === Infinity ? 'more' : `< ${edge} ms`;
    return `${label.padStart(9)} ${'#'.repeat(Math.ceil((BAR_WIDTH * count) / sizes.count)).padEnd(BAR_WIDTH)} ${count}`;
  });
  return [`p50 ${at(0.5)}, p95 ${at(0.95)}, p99 ${at(0.99)}, worst ${at(1)}`, ...bars];
}
