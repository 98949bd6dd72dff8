import { expect, it } from 'vitest';
import { parseCues } from '../../../../bridge/app/cue-files/cue-file.ts';
import { fullFrame, mtcSignal, transmit } from '../../../hosts/signals.js';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

const HOUR = 90_000;

function fired(signal) {
  const world = new VirtualWorld();
  const bridge = new VirtualBridge(world, {
    source: 'mtc@udp://127.0.0.1:9000',
    outputs: ['midi@virtual:out'],
  });
  const rows = [1, 2, 3].flatMap((hour) => [`0${hour}:00:00:00,C0 0${hour}`, `0${hour - 1}:59:59:24,C0 7F`]);
  bridge.bridge.cues.set('list', parseCues(`position,midi\n${rows.join('\n')}`, 'show.csv'));
  transmit(world, 9000, signal);
  world.run(signal.at(-1).at + 1);
  return bridge.sent('virtual:out').map(({ bytes }) => bytes[1]);
}

const sections = (section) => [1, 2, 3, 2].flatMap((hour, index) => section(index * 0.96, hour * HOUR));

it.each([
  ['quarter frames alone', (at, frame) => mtcSignal({ at, frame, seconds: 0.96 })],
  ['a full frame first', (at, frame) => [fullFrame(at, frame), ...mtcSignal({ at, frame, seconds: 0.96 })]],
  ['the first pieces lost', (at, frame) => mtcSignal({ at, frame, seconds: 0.96 }).slice(3)],
  [
    'full frames alone',
    (at, frame) => Array.from({ length: 24 }, (_, count) => fullFrame(at + count / 25, frame + count)),
  ],
])('with %s, the cue on the frame jumped to fires once, and none before it', (_, section) => {
  expect(fired(sections(section))).toEqual([1, 2, 3, 2]);
});
