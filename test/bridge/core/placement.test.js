import { expect, it } from 'vitest';
import { parseTimecode } from '../../../plugin/time/timecode.ts';
import { announcements, hex } from '../../hosts/gear.js';
import { clockSignal, fullFrame, mtcSignal, transmit } from '../../hosts/signals.js';
import { VirtualBridge } from '../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../hosts/virtual-world.js';

const HOUR = 3600 * 25;
const THREE_FOUR = { numerator: 3, denominator: 4 };

function studio(kind, signal, settings = {}) {
  const world = new VirtualWorld();
  const source = `${kind}@udp://127.0.0.1:9000`;
  const bridge = new VirtualBridge(world, { source, outputs: ['mtc@virtual:out'], ...settings });
  transmit(world, 9000, signal);
  world.run(1);
  return { world, bridge, out: bridge.sent('virtual:out') };
}

it('keeps the timecode of a parked leader when the start is set', () => {
  const parked = fullFrame(0, HOUR + 250);
  const { world, bridge, out } = studio('mtc', [parked]);
  bridge.edit({ start: parseTimecode('01:00:00:00') });
  world.run(1);
  expect(bridge.state()).toMatchObject({ timecode: '01:00:10:00', seconds: 10 });
  expect(new Set(announcements(out))).toEqual(new Set([hex(parked.bytes)]));
});

it('keeps the timecode of a playing leader when the start is set', () => {
  const { world, bridge, out } = studio('mtc', mtcSignal({ frame: HOUR + 250, seconds: 3 }));
  bridge.edit({ start: parseTimecode('01:00:00:00') });
  world.run(1);
  expect(bridge.state()).toMatchObject({ playing: true, seconds: expect.closeTo(12, 2) });
  expect(new Set(announcements(out).map((text) => text.slice(15, 20)))).toEqual(new Set(['21 00']));
});

it('gives a parked leader its bar at once when the tempo is set', () => {
  const { bridge } = studio('mtc', [fullFrame(0, 250)]);
  bridge.edit({ tempo: 90 });
  expect(bridge.state()).toMatchObject({ seconds: 10, beats: 15 });
});

it.each([
  ['mtc', mtcSignal({ seconds: 3 }), 120],
  ['clock', [{ at: 0, bytes: [0xfa] }, ...clockSignal({ beats: 8, tempo: 97 })], 97],
])('counts a meter with no tempo under %s, also when it is changed in play', (kind, signal, tempo) => {
  const { world, bridge, out } = studio(kind, signal, { meter: THREE_FOUR });
  expect(bridge.timeline().meter).toMatchObject(THREE_FOUR);
  out.length = 0;
  bridge.edit({ meter: { numerator: 7, denominator: 8 } });
  world.run(1);
  expect([bridge.timeline().meter.numerator, announcements(out)]).toEqual([7, []]);
  expect(bridge.state()).toMatchObject({ tempo, speed: expect.closeTo(1, 2), seconds: expect.closeTo(2, 2) });
});
