import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SenderChoice } from '../../../../bridge/connectors/artnet/sender-choice.ts';
import { decodeArtTimeCode } from '../../../../plugin/follow/artnet-packet.ts';
import { announcements, playClock } from '../../../hosts/gear.js';
import { wander } from '../../../hosts/statistics.js';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

const packet = (frame, stream = 0) =>
  Buffer.from([
    ...Buffer.from('Art-Net\0'),
    0,
    0x97,
    0,
    14,
    0,
    stream,
    frame % 25,
    Math.floor(frame / 25) % 60,
    Math.floor(frame / 1500),
    1,
    1,
  ]);

function studio(options = '') {
  const world = new VirtualWorld();
  const start = { hours: 1, minutes: 0, seconds: 0, frames: 0 };
  const bridge = new VirtualBridge(
    world,
    { source: `artnet@udp://127.0.0.1${options}`, start, outputs: ['clock@Gear'] },
    { outputs: ['Gear'] },
  );
  /** A desk that sends `hertz` times a second, whatever its frames do. */
  const send = (seconds, frameAt, { hertz = 25, stream } = {}) => {
    for (let count = 0; count < seconds * hertz; count++)
      world.after(count / hertz, () =>
        world.send(6454, packet(Math.floor(frameAt(count / hertz) + 1e-6), stream)),
      );
  };
  return { world, bridge, send };
}

it.each([25, 44])('follows a desk that sends %i times a second, and stands where it holds', (hertz) => {
  const { world, bridge, send } = studio();
  const began = world.now();
  send(12, (seconds) => 250 + 25 * Math.min(10, seconds), { hertz });
  world.run(9);
  expect(bridge.state()).toMatchObject({
    playing: true,
    lock: 'locked',
    rate: '25',
    seconds: expect.closeTo(19, 1),
  });
  const errors = playClock(bridge.sent('Gear'))
    .slice(150)
    .map(({ at, tick }) => at - began - tick / 48);
  expect(wander(errors)).toBeLessThan(hertz === 25 ? 0.0002 : 0.01);
  world.run(3);
  expect(bridge.state()).toMatchObject({ playing: false, timecode: '01:00:20:00' });
  expect(announcements(bridge.sent('Gear')).filter((text) => text === 'FB')).toHaveLength(1);
});

it.each([
  ['', 1],
  [',stream=2', 41],
])('keeps to one of two streams (%s)', (options, seconds) => {
  const { world, bridge, send } = studio(options);
  send(2, (at) => 25 * at);
  send(2, (at) => 1000 + 25 * at, { stream: 2 });
  world.run(1);
  expect(bridge.state().seconds).toBeCloseTo(seconds, 1);
});

it('reads a damaged packet as a real time or as nothing', () => {
  fc.assert(
    fc.property(fc.nat(18), fc.nat(255), fc.nat(25), (at, byte, length) => {
      const code = decodeArtTimeCode(
        packet(77)
          .fill(byte, at, at + 1)
          .subarray(0, length),
      );
      return (
        code === null ||
        (length >= 19 &&
          code.label.hours < 24 &&
          code.label.minutes < 60 &&
          code.label.seconds < 60 &&
          code.label.frames < 30)
      );
    }),
  );
});

it.each([
  ['', 1, /Choose one with from=/],
  [',from=127.0.0.2', 41, /^$/],
])('keeps to one of two senders on one stream (%s)', (options, seconds, warning) => {
  const { world, bridge } = studio(options);
  world.route = () => [0];
  for (let frame = 0; frame < 25; frame++)
    for (const [host, first] of [
      ['127.0.0.1', 0],
      ['127.0.0.2', 1000],
    ]) {
      bridge.senderHost = host;
      world.send(6454, packet(first + frame));
      world.run(0.02);
    }
  expect(bridge.state().seconds).toBeCloseTo(seconds, 1);
  expect(bridge.log.filter((line) => line.includes('ignored')).join()).toMatch(warning);
});

it('stays with a parked sender that sends seldom, beside a twin that sends often', () => {
  const senders = new SenderChoice();
  const code = { label: { hours: 1, minutes: 0, seconds: 0, frames: 0 }, rate: '25', stream: 0 };
  const admitted = [0, 0.04, 0.2, 0.25, 0.45].map((at) =>
    senders.admits(at % 0.25 ? 'twin' : 'main', code, at),
  );
  expect(admitted).toEqual([true, false, false, true, false]);
});
