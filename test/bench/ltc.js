import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { CodeFinder } from '../../bridge/connectors/ltc/code-finder.ts';
import { CLI, launch, scratchFolder, tickwire } from '../hosts/built-command.js';
import { monotonic } from '../hosts/real-world.js';
import { median } from '../hosts/statistics.js';
import { compile, residentMegabytes, round, target } from './measure.js';

export const about = 'Decoding an hour of 48 kHz, 16-bit LTC beside libltc; the median of three turns each';

/** Like the peer, it counts the time from PCM to frames, and not the reading. */
function ours(file) {
  const [finder, block, descriptor] = [
    new CodeFinder({ format: 's16', sampleRate: 48000, channels: 1 }),
    Buffer.alloc(32768),
    openSync(file),
  ];
  let [frames, seconds] = [0, 0];
  for (let count; (count = readSync(descriptor, block));) {
    const began = monotonic();
    frames += finder.push(block.subarray(0, count)).length;
    seconds += monotonic() - began;
  }
  closeSync(descriptor);
  frames += finder.end().length;
  return [frames, seconds];
}

async function wholeCommand(file) {
  const [began, reader] = [monotonic(), launch(process.execPath, [CLI, 'ltc', 'read', file])];
  let megabytes = 0;
  const watching = setInterval(
    () =>
      reader.child.exitCode === null &&
      (megabytes = Math.max(megabytes, residentMegabytes(reader.child.pid))),
    20,
  );
  await reader.exited;
  clearInterval(watching);
  return `${round(monotonic() - began)} s and ${Math.round(megabytes)} MB`;
}

export async function run() {
  const [file, peer] = [join(scratchFolder(), 'hour.wav'), compile('../interop/libltc-peer.c', '-lltc')];
  tickwire(['ltc', 'write', file, '--length', '3600s']);
  const turns = [0, 1, 2].map(() => [
    ours(file),
    execFileSync(peer, ['count', file]).toString().split(' ').map(Number),
  ]);
  const [mine, theirs] = [0, 1].map((side) => median(turns.map((turn) => turn[side][1])));
  console.log(
    `frames: ours ${turns[0][0][0]}, libltc's ${turns[0][1][0]}; the whole command takes ${await wholeCommand(file)}`,
  );
  target(`our time (${round(mine)} s) over libltc's (${round(theirs)} s)`, mine / theirs, 1.5);
}
