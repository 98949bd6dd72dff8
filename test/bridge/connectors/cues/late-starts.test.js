// A follower knows of a start or a jump only some frames later. Each cue must still fire once for each time it is played.
import { expect, it } from 'vitest';
import { parseCues } from '../../../../bridge/app/cue-files/cue-file.ts';
import { announcements } from '../../../hosts/gear.js';
import { clockSignal, fullFrame, mtcSignal, transmit } from '../../../hosts/signals.js';
import { atIndexes, sweep } from '../../../hosts/sweep.js';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

const TOP = 1500;
const frames = (at, first, count) =>
  Array.from({ length: count }, (_, index) => fullFrame(at + index / 25, first + index));
const passes = (count, pass) => Array.from({ length: count }, (_, index) => pass(index)).flat();

/** How often each cue fired, and how often gear was started. */
function play(source, signal, positions, settings = {}) {
  const world = new VirtualWorld();
  const outputs = ['midi@virtual:cues', 'clock@virtual:gear'];
  const bridge = new VirtualBridge(world, { source, outputs, ...settings });
  const rows = positions.map((position, index) => `${position},C0 0${index}`);
  bridge.bridge.cues.set('list', parseCues(['position,midi', ...rows].join('\n'), 'list.csv'));
  transmit(world, 9000, signal);
  world.run(signal.at(-1).at + 0.7);
  const sent = bridge.sent('virtual:cues');
  return {
    fired: positions.map((_, index) => sent.filter(({ bytes }) => bytes[1] === index).length),
    starts: announcements(bridge.sent('virtual:gear')).filter((text) => /^F[AB]$/.test(text)).length,
  };
}

const MTC = 'mtc@udp://127.0.0.1:9000';

it.each([0.3, 2])('fires the cue on which full frames were parked for %f s', (parked) => {
  const signal = [fullFrame(0, TOP), ...frames(parked, TOP, 15)];
  expect(play(MTC, signal, ['60s', '60.02s', '60.3s'])).toEqual({ fired: [1, 1, 1], starts: 1 });
});

it.each(
  sweep(
    [
      ['full frames', 1, frames],
      ['full frames', 0.3, frames],
      ['quarter frames', 1, (at, frame, count) => mtcSignal({ at, frame, seconds: count / 25 })],
      ['quarter frames', 0.3, (at, frame, count) => mtcSignal({ at, frame, seconds: count / 25 })],
    ],
    atIndexes(0),
  ),
)('repeats no cue when %s pause in silence for %f s', (_, pause, send) => {
  const signal = [...send(0, TOP, 40), ...send(1.6 + pause, TOP + 40, 30)];
  expect(play(MTC, signal, ['61.5s', '61.7s', '61.85s', '62.4s']).fired).toEqual([1, 1, 1, 1]);
});

it.each(sweep([0.5, 0.96, 1, 2.087], atIndexes(0)))(
  'fires the top of an unannounced loop of %f s on each pass',
  (seconds) => {
    const signal = passes(3, (pass) => mtcSignal({ at: pass * seconds, frame: TOP, seconds }));
    expect(play(MTC, signal, ['60s', '60.1s'])).toEqual({ fired: [3, 3], starts: 3 });
  },
);

it.each(sweep([0.32, 2], atIndexes(0)))(
  'fires the top of an announced loop of %f s on each pass',
  (seconds) => {
    const signal = passes(4, (pass) => [
      fullFrame(pass * seconds, TOP),
      ...mtcSignal({ at: pass * seconds, frame: TOP, seconds }),
    ]);
    expect(play(MTC, signal, ['60s', '60.1s'])).toEqual({ fired: [4, 4], starts: 4 });
  },
);

it('fires nothing that was skipped, when a stopped leader is put just where it would have played to', () => {
  const signal = [
    ...mtcSignal({ frame: TOP, seconds: 1 }),
    fullFrame(2, TOP + 75),
    ...mtcSignal({ at: 3, frame: TOP + 75, seconds: 1 }),
  ];
  expect(play(MTC, signal, ['60.5s', '62s', '63.5s']).fired).toEqual([1, 0, 1]);
});

it('fires nothing before the place that a delayed clock jumps to', () => {
  const signal = [
    { at: 0, bytes: [0xfa] },
    ...clockSignal({ beats: 2 }),
    { at: 0.99, bytes: [0xf2, 64, 0] },
    ...clockSignal({ at: 1, beats: 2 }),
  ];
  expect(play('clock@udp://127.0.0.1:9000,offset=500ms', signal, ['15.5b', '16b']).fired).toEqual([0, 1]);
});
