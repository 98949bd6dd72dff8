import { expect, it } from 'vitest';
import { parseTimecode } from '../../../../plugin/time/timecode.ts';
import { announcements, readMtc } from '../../../hosts/gear.js';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

function at(hours, minutes, seconds, settings) {
  const world = new VirtualWorld();
  const bridge = new VirtualBridge(
    world,
    { source: 'time-of-day', outputs: ['mtc@Desk'], ...settings },
    { outputs: ['Desk'] },
  );
  bridge.wallClockShift = new Date(2027, 0, 15, hours, minutes, seconds).getTime() / 1000 - world.now();
  world.run(2.01);
  bridge.sent('Desk').length = 0;
  return { world, bridge, jumps: () => announcements(bridge.sent('Desk')).length };
}

it.each(['25', '29.97', '29.97df', '30df', '23.976'])('shows the local time at %s', (rate) => {
  expect(at(19, 30, 0.0, { rate }).bridge.state().timecode).toMatch(/^19:30:0(1.2|2.0)/);
});

it('slews over a small correction, and jumps once for a change of hour', () => {
  const { world, bridge, jumps } = at(1, 59, 0);
  bridge.wallClockShift += 0.3;
  world.run(50);
  const frames = readMtc(bridge.sent('Desk')).map((sequence) => sequence.frames);
  expect([jumps(), frames.every((frame, index) => frame === frames[0] + 2 * index)]).toEqual([0, true]);
  expect(bridge.state().seconds).toBeCloseTo(7192.31, 2);
  bridge.wallClockShift += 3600;
  world.run(2);
  expect([jumps(), bridge.state().timecode.slice(0, 8)]).toEqual([1, '02:59:54']);
});

it('begins the day again at midnight, and refuses commands', () => {
  const { world, bridge } = at(23, 59, 55);
  world.run(5);
  expect(bridge.state()).toMatchObject({ timecode: '00:00:02:00', seconds: expect.closeTo(2.01, 2) });
  expect(() => bridge.command('stop')).toThrow('time of day leads');
});

it('runs on through midnight when the song starts in the evening', () => {
  const { world, bridge, jumps } = at(23, 59, 55, { start: parseTimecode('23:00:00:00') });
  world.run(5);
  expect([jumps(), bridge.state()]).toMatchObject([
    0,
    { timecode: '00:00:02:00', seconds: expect.closeTo(3602.01, 2) },
  ]);
});
