import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { connect } from '../../bridge/client/node.ts';
import { scratchFolder, startBridge } from '../hosts/built-command.js';
import { monotonic } from '../hosts/real-world.js';
import {
  columnName,
  meterEvent,
  midiFile,
  repeated,
  tempoEvent,
  textCell,
  textRow,
  understated,
  workbook,
} from '../hosts/user-files.js';
import { round, target } from './measure.js';

export const about = 'A playing bridge is given files at their limits, and past them';

const MOST = 20_000;
const TITLES = ['position', 'name', 'midi', 'osc', 'notes'];
const cellsOf = (n) => [
  `${n + 100}.5s`,
  `Cue number ${n}`,
  'C0 05 90 3C 7F',
  `/cue/${n}/start 1`,
  'a note '.repeat(11),
];
const pairsOf = (n) => cellsOf(n).map((cell, column) => `${TITLES[column]}: ${cell}`);

const csv = (count) => `${TITLES}\n${repeated(count, (n) => `${cellsOf(n)}\n`)}`;
const yaml = (count) => `cues:\n${repeated(count, (n) => `  - ${pairsOf(n).join('\n    ')}\n`)}`;
const flowYaml = (count) => `[${repeated(count, (n) => `{${pairsOf(n).join(', ')}}, `)}]`;
const sheet = (count, more = () => '') =>
  textRow(1, TITLES) + repeated(count, (n) => textRow(n + 2, cellsOf(n), more(n + 2)));
const sharing = (title, text) =>
  workbook(
    [
      textRow(1, ['position', title]) +
        repeated(MOST, (n) => textRow(n + 2, [`${n + 100}s`], `<c t="s"><v>0</v></c>`)),
    ],
    { strings: `<si><t>${text}</t></si>` },
  );
const tempos = (tracks, count) => midiFile(tracks, count, (n) => tempoEvent(500_000 + (n % 1000)));

const WITHIN = {
  'most.csv': () => csv(MOST),
  'most.yaml': () => yaml(MOST),
  'one-line.yaml': () => flowYaml(MOST),
  'most.xlsx': () => workbook([sheet(MOST)]),
  'labels.txt': () => repeated(MOST, (n) => `${n + 100}.5\t${n + 101}.0\t${'Label '.repeat(25)}\n`),
  'empty-rows.csv': () => csv(1) + ',\n'.repeat(2_000_000),
  'wide-row.csv': () => csv(1).trimEnd() + ','.repeat(4_000_000),
  'wide-header.csv': () =>
    `position${repeated(16_383, (n) => `,own ${n}`)}\n${repeated(MOST, (n) => `${n + 100}s\n`)}`,
  'much-midi.csv': () => `position,midi\n${repeated(MOST, (n) => `${n + 100}s,${'C0 05 '.repeat(33)}\n`)}`,
  'much-osc.xlsx': () => sharing('osc', `/a "${'x'.repeat(395)}"`),
  'long-names.xlsx': () => sharing('name', 'x'.repeat(1024)),
  'long-note.xlsx': () => sharing('notes', 'x'.repeat(25_000_000)),
  'far-cell.xlsx': () => workbook([`${sheet(1)}<row r="1048576">${textCell('XFD1048576', 'x')}</row>`]),
  'far-column.xlsx': () => workbook([sheet(MOST, (row) => textCell(columnName(16_383) + row, 'x'))]),
  'empty-cells.xlsx': () => workbook([sheet(1) + `<row>${'<c s="1"/>'.repeat(100)}</row>`.repeat(32_000)]),
  'many-strings.xlsx': () =>
    workbook([sheet(1)], { strings: repeated(1_300_000, (n) => `<si><t>s${n}</t></si>`) }),
  'many-sheets.xlsx': () => workbook([...Array(10_000).fill(textRow(1, ['x'])), sheet(1)]),
  'tempos.mid': () => tempos(1, 1_198_000),
  'tempo-tracks.mid': () => tempos(100, 11_900),
  'meters.mid': () => midiFile(1, 1_048_000, (n) => meterEvent(3 + (n % 2))),
  'many-tracks.mid': () => tempos(440_000, 1),
};

const PAST = {
  'too-many.csv': () => csv(MOST + 1),
  'too-many.yaml': () => yaml(MOST + 1),
  'too-many-on-a-line.yaml': () => flowYaml(MOST + 1),
  'too-many.xlsx': () => workbook([sheet(MOST + 1)]),
  'tiny-rows.csv': () => `position\n${'1\n'.repeat(2_000_000)}`,
  'tiny-rows.yaml': () => '- a\n'.repeat(1_000_000),
  'tiny-rows.xlsx': () =>
    workbook([textRow(1, ['position']) + '<row><c><v>1</v></c></row>'.repeat(1_200_000)]),
  'long-last-cell.csv': () => `${csv(MOST - 1)}1s,A,${'F8'.repeat(2001)}`,
  'long-last-cell.yaml': () => `${yaml(MOST - 1)}  - {position: 1s, name: ${'x'.repeat(1025)}}`,
  'filled-row.csv': () => csv(1).trimEnd() + ',x'.repeat(2_000_000),
  'too-much-midi.xlsx': () => sharing('midi', 'F8'.repeat(2000)),
  'deep.yaml': () => '[ a, '.repeat(800_000),
  'alias-bomb.yaml': () =>
    `a0: &a0 [x]\n${repeated(20, (n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]\n`)}`,
  'zip-bomb.xlsx': () => understated(workbook([' '.repeat(200_000_000)])),
  'too-large.mid': () => tempos(1, 1_200_000),
};

function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

const megabytes = (pid, field) =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(procFile(pid, 'status'))?.[1] ?? 0) / 1024;
const childrenOf = (pid) => procFile(pid, `task/${pid}/children`).split(' ').filter(Boolean);

/** With that of the children that have ended. */
const cpuSeconds = (pid) =>
  procFile(pid, 'stat')
    .split(' ')
    .slice(13, 17)
    .reduce((sum, ticks) => sum + ticks / 100, 0);

async function offer(name, content) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, name), content);
  const bridge = await startBridge(['--source', 'internal', '--play', '--rate', '25'], { cwd });
  const { pid } = bridge.child;
  const client = connect(bridge.url.replace('http', 'ws'));
  await Promise.all([client.ready, bridge.state()]);
  const most = { reader: 0, both: 0, wait: 0 };
  let seconds;
  const [began, cpuBefore] = [monotonic(), cpuSeconds(pid)];
  const answer = client
    .request({ type: 'configure', settings: { [name.endsWith('.mid') ? 'tempo-map' : 'cues']: name } })
    .then(
      () => 'loaded',
      ({ message }) => message.replace(cwd, ''),
    )
    .finally(() => (seconds = monotonic() - began));
  while (seconds === undefined || monotonic() < began + seconds + 0.2) {
    const readers = childrenOf(pid);
    most.reader = Math.max(most.reader, ...readers.map((child) => megabytes(child, 'VmHWM')));
    // Node's own code is in memory once, however many processes run it.
    most.both = Math.max(
      most.both,
      readers.reduce((sum, child) => sum + megabytes(child, 'RssAnon'), megabytes(pid, 'VmRSS')),
    );
    const asked = monotonic();
    await bridge.state();
    most.wait = Math.max(most.wait, monotonic() - asked);
    await delay(50);
  }
  const result = {
    seconds: round(seconds),
    'CPU s': round(cpuSeconds(pid) - cpuBefore),
    'bridge MB': Math.round(megabytes(pid, 'VmHWM')),
    'reader MB': Math.round(most.reader),
    'both MB': Math.round(most.both),
    'longest wait ms': Math.round(1000 * most.wait),
    answer: (await answer).slice(0, 100),
  };
  client.close();
  await bridge.stop();
  return result;
}

async function offerAll(files) {
  const results = {};
  for (const [name, make] of Object.entries(files)) results[name] = await offer(name, make());
  console.table(results);
  const all = Object.values(results);
  return {
    worst: (...fields) => Math.max(...all.flatMap((result) => fields.map((field) => result[field]))),
    count: (test) => all.filter(({ answer }) => test(answer)).length,
  };
}

export async function run() {
  const [within, past] = [await offerAll(WITHIN), await offerAll(PAST)];
  const memory = ['bridge MB', 'reader MB', 'both MB'];
  target(
    'files within the limits that were refused',
    within.count((answer) => answer !== 'loaded'),
    0,
  );
  target('seconds to load one', within.worst('seconds'), 3);
  target('MB to load one', within.worst(...memory), 250);
  target(
    'files past the limits that were loaded',
    past.count((answer) => answer === 'loaded'),
    0,
  );
  target('seconds to refuse one', past.worst('seconds'), 1);
  target('MB to refuse one', past.worst(...memory), 250);
}
