import { expect, it } from 'vitest';
import { analyse } from '../../../bridge/app/capture/analysis.ts';
import { CaptureReader } from '../../../bridge/app/capture/capture-format.ts';
import { hex } from '../../hosts/gear.js';
import { clockSignal, fullFrame, mtcSignal } from '../../hosts/signals.js';

const SIGNAL = [fullFrame(0, 90_000), ...mtcSignal({ frame: 90_000, seconds: 2 })];
const timed = (at, digits) => (4000 + at).toFixed(digits);
const isPiece = (bytes) => bytes[0] === 0xf1;
const dumped = (bytes) =>
  ` 20:0   ${isPiece(bytes) ? `MTC quarter frame          ${hex([bytes[1]]).toLowerCase()}h` : `System exclusive           ${hex(bytes)}`}`;

const LOGS = {
  'aseqdump through ts': (at, bytes) => `${timed(at, 6)} ${dumped(bytes)}`,
  'amidi with times': (at, bytes) => `${timed(at, 9)}) ${hex(bytes)}`,
  'MIDI Monitor': (at, bytes) =>
    `20:15:0${at.toFixed(3)}\tFrom IAC Bus 1\t${isPiece(bytes) ? `MTC Quarter Frame\t\t${bytes[1]}` : `SysEx\t\tUniversal Real Time 10 bytes\t${hex(bytes)}`}`,
  'MIDI-OX': (at, bytes) =>
    ` ${Math.round(5000 + at * 1000)
      .toString(16)
      .toUpperCase()
      .padStart(
        8,
        '0',
      )}   1  --     ${isPiece(bytes) ? `F1    ${hex([bytes[1]])}    --   --  ---  MTC Quarter Frame` : `F0  Buffer:    10 Bytes   System Exclusive\n SYSX: ${hex(bytes)}`}`,
  aseqdump: (_, bytes) => dumped(bytes),
  amidi: (_, bytes) => hex(bytes),
};

it.each(Object.keys(LOGS))('reads the log of %s', (name) => {
  const lines = SIGNAL.flatMap(({ at, bytes }) => LOGS[name](at, bytes).split('\n'));
  const [analysis] = analyse(new CaptureReader('log'), [lines], {});
  const untimed = name === 'aseqdump' || name === 'amidi';
  expect(analysis).toMatchObject({
    rate: '25',
    first: '01:00:00:00',
    last: '01:00:01:24',
    jumps: { count: 0 },
  });
  expect(analysis.speed).toEqual(untimed ? null : expect.closeTo(1, 3));
  expect(analysis.causes.join().includes('has no times')).toBe(untimed);
});

it('says when times look like milliseconds', () => {
  const lines = clockSignal({ beats: 4 }).map(({ at }) => `${Math.round(at * 1000)} F8`);
  expect(analyse(new CaptureReader('log'), [lines], {})[0].causes).toEqual([
    expect.stringContaining('milliseconds'),
  ]);
});
