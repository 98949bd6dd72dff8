import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parsePortAddress } from '../../../bridge/core/port-address.ts';
import { decodeRtp, encodeRtp } from '../../../plugin/rtp/packet-codec.ts';
import { decodeSession, encodeSession } from '../../../plugin/rtp/session-codec.ts';
import { announcements, bytesOf, hex, playClock } from '../../hosts/gear.js';
import { rtpMachine } from '../../hosts/rtp-machine.js';
import { wander, worst } from '../../hosts/statistics.js';
import { VirtualBridge } from '../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../hosts/virtual-world.js';

const [LISTEN, INVITE] = ['rtp-listen://127.0.0.1', 'rtp://127.0.0.1'];

let ports = 0;
const bridgeOn = (world, settings) =>
  new VirtualBridge(
    world,
    { oscPort: 9000 + ++ports, httpPort: 9000 + ports, ...settings },
    { outputs: ['Gear'] },
  );

/** Every message that a bridge hears on a port. */
function recorder(world, port) {
  const [bridge, got] = [bridgeOn(world, { source: 'internal' }), []];
  bridge.bridge.midiInputs.listen(parsePortAddress(port), (bytes, at) => got.push({ at, bytes }));
  return Object.assign(bridge, { got });
}

const quarterFrame = (index) => {
  const frame = 2 * Math.floor(index / 8);
  const field = [frame % 25, Math.floor(frame / 25) % 60, Math.floor(frame / 1500), 0x20][(index % 8) >> 1];
  return [0xf1, ((index % 8) << 4) | ((field >> (4 * (index % 2))) & 15)];
};

describe('a follower', () => {
  /** MTC from a machine whose clock runs fast, `count` quarter frames to a packet. Gives each clock's error. */
  function follow({ seed = 1, late = 0, count = 1, ahead = 0, stamp }) {
    const world = new VirtualWorld(seed);
    const bridge = bridgeOn(world, { source: `mtc@${LISTEN}`, outputs: ['clock@Gear'] });
    world.run(0.1);
    const own = world.withClock(429_490 - world.now(), 60); // Its stamps wrap in the seventh second.
    const machine = rtpMachine(own, { stamp });
    world.run(2);
    world.keepsOrder = false;
    world.route = () => [0.0001 + late * world.random()];
    const start = own.now() + 0.1;
    const send = (first) => {
      const list = Array.from({ length: count }, (_, index) => [
        ...(index ? [100] : []),
        ...quarterFrame(first + index),
      ]);
      machine.send(start + first / 100, list.flat());
      own.at(start + (first + count) / 100 - ahead, () => send(first + count));
    };
    own.at(start - ahead, () => send(0));
    world.run(40);
    const ticks = playClock(bridge.sent('Gear')).filter(({ tick }) => tick > 48 * 5);
    const starts = announcements(bridge.sent('Gear')).filter((text) => /^F[AB]/.test(text));
    return { errors: ticks.map(({ at, tick }) => at - own.trueTime(start + tick / 48)), starts };
  }

  it.each([1, 2, 3])(
    'goes by the stamps when packets are up to 15 ms late, and out of order (seed %i)',
    (seed) => {
      const { errors, starts } = follow({ seed, late: 0.015 });
      expect([starts.length, errors.length > 1500]).toEqual([1, true]);
      expect(wander(errors)).toBeLessThan(0.0003);
      expect(worst(errors)).toBeLessThan(0.002);
    },
  );

  it.each([
    ['ahead of time', { count: 8 }],
    ['after the last of them', { count: 8, ahead: -0.07 }],
    ['well ahead', { ahead: 0.05 }],
    ['with stamps of zero', { stamp: () => 0 }],
  ])('is on time with quarter frames that are sent %s', (_, manner) => {
    const { errors, starts } = follow(manner);
    expect([starts.length, errors.length > 1500]).toEqual([1, true]);
    expect(worst(errors)).toBeLessThan(0.001);
  });
});

describe('two bridges', () => {
  function pair(seed = 1, outputs = [`clock@${INVITE}`]) {
    const world = new VirtualWorld(seed);
    const [far, near] = [recorder(world, LISTEN), bridgeOn(world, { source: 'internal', outputs })];
    world.run(1);
    return { world, far, near };
  }

  it.each([1, 2, 3, 4])(
    'lose no clock, Start or Stop when a third of the packets are lost (seed %i)',
    (seed) => {
      const { world, far, near } = pair(seed, [`clock@${INVITE}`, 'clock@Gear']);
      world.route = (_, bytes) => (bytes[0] === 0x80 && world.random() < 0.33 ? [] : [0.001]);
      const place = (messages) => playClock([...messages, { bytes: [0xfb] }, { bytes: [0xf8] }]).at(-1).tick;
      for (let round = 0; round < 20; round++) {
        near.command('locate', { position: round % 2 ? `${round}|2` : '1|1' });
        near.command('play');
        world.run(world.random.between(0.5, 2));
        near.command('stop');
        world.run(2);
        const last = announcements(far.got).findLast((text) => !text.startsWith('F2'));
        expect([last, place(far.got)]).toEqual(['FC', place(near.sent('Gear'))]);
      }
    },
  );

  it('stamp each clock with its instant, and give lost ones theirs', () => {
    const { world, far, near } = pair(1, [`clock@${INVITE}`, 'clock@Gear']);
    near.command('play');
    world.run(3);
    world.route = (_, bytes) =>
      bytes[0] === 0x80 && world.random() < 0.1 ? [] : [world.random.between(0.0001, 0.003)];
    world.run(10);
    const sent = playClock(near.sent('Gear'));
    expect(worst(playClock(far.got).map(({ at, tick }) => at - sent[tick].at))).toBeLessThan(0.0007);
  });

  it('carry a long SysEx in pieces', () => {
    const { world, far, near } = pair(1, [`midi@${INVITE},name=x`]);
    const dumps = [999, 1000, 1001, 2002, 5000].map((length) => [
      0xf0,
      ...Array.from({ length: length - 2 }, (_, at) => at % 128),
      0xf7,
    ]);
    near.bridge.outputs.sendMidi('x', dumps);
    world.run(1);
    expect(far.got.map(({ bytes }) => bytes)).toEqual(dumps);
  });

  it('find each other again after either has crashed, and the gear is told its place', () => {
    const { world, far, near } = pair();
    near.command('play');
    world.run(1);
    far.kill();
    const again = recorder(world, LISTEN);
    world.run(8);
    expect(playClock(again.got).at(-1).tick).toBe(Math.floor(near.state().beats * 24));
    near.kill();
    world.run(6);
    expect(again.log.at(-1)).toContain('is gone');
  });
});

describe('a listener', () => {
  it('tells a peer that joins in mid-song its place, and disturbs nobody else', () => {
    const world = new VirtualWorld();
    const bridge = bridgeOn(world, { source: 'internal', outputs: [`clock@${LISTEN}`] });
    const first = recorder(world, INVITE);
    world.run(2);
    first.got.length = 0;
    bridge.command('play');
    world.run(2.1);
    const second = recorder(world, INVITE);
    world.run(2);
    expect([announcements(first.got), bridge.status().outputs[0].peers]).toEqual([['FA'], 2]);
    expect(playClock(second.got).at(-1).tick).toBe(playClock(first.got).at(-1).tick);
  });

  it('on the network is announced, and turns away a stranger and one peer too many', () => {
    const world = new VirtualWorld();
    const bridge = bridgeOn(world, { source: 'mtc@rtp-listen://0.0.0.0', allowRtp: ['192.0.2.0/24'] });
    world.run(0.1);
    const answers = (host, port) => {
      bridge.senderHost = host;
      const machine = rtpMachine(world, { port });
      world.run(0.1);
      return machine.answers.join();
    };
    expect([answers('198.51.100.1', 5900), [...bridge.announced]]).toEqual(['NO', ['apple-midi 5004']]);
    expect(Array.from({ length: 17 }, (_, index) => answers('192.0.2.9', 6000 + 2 * index))).toEqual([
      ...Array(16).fill('OK,OK'),
      'NO',
    ]);
  });
});

describe('the codecs', () => {
  const HEAD = '80 61 B4 1C 00 00 3C F3 00 00 47 74';
  const read = (text) => decodeRtp(bytesOf(`${HEAD} ${text}`));

  it('read delta times, running status and chapter Q among other chapters', () => {
    expect(
      read('2D 05 90 3C 40 81 00 F8 00 3E 40 00 C0 01').commands.map(
        ({ delay, bytes }) => `${delay} ${hex(bytes)}`,
      ),
    ).toEqual(['5 90 3C 40', '133 F8', '133 90 3E 40', '133 C0 01']);
    const running = { running: true, played: true, nextClock: 481 };
    expect(read('41 F8 40 00 FF 18 0A 70 01 E0 47 21 02 03 04').sequencer).toEqual(running);
    expect(read('41 F8 60 00 FF 70 0A 52 01 02 41 09 70 01 E0 80 03 00').sequencer).toEqual(running);
    expect(read('41 F8 40 00 FF 13 FF 70')).toMatchObject({ commands: [{ bytes: [0xf8] }], sequencer: null });
  });

  it('read back what they write', () => {
    const [word, sequencer] = [
      fc.nat(2 ** 32 - 1),
      fc.record({ running: fc.boolean(), played: fc.boolean(), nextClock: fc.nat(2 ** 19 - 1) }),
    ];
    const command = fc.array(fc.nat(127), { maxLength: 40 }).map((data) => [0xf0, ...data, 0xf7]);
    fc.assert(
      fc.property(
        fc.record({ sequence: fc.nat(65_535), time: word, ssrc: word, sequencer }),
        command,
        (packet, bytes) => {
          expect(decodeRtp(encodeRtp(packet, bytes, 0))).toEqual({
            ...packet,
            commands: [{ delay: 0, bytes }],
          });
          const hello = { type: 'IN', token: packet.time, ssrc: packet.ssrc, name: bytes.filter(Boolean) };
          expect(decodeSession(encodeSession(hello))).toEqual(hello);
        },
      ),
    );
  });

  it('give only whole messages at finite times, whatever is done to the packets', () => {
    const world = new VirtualWorld();
    const [far, near] = [
      recorder(world, LISTEN),
      bridgeOn(world, { source: 'internal', outputs: [`clock@${INVITE}`, `mtc@${INVITE}`] }),
    ];
    near.command('play');
    world.run(1);
    world.route = (_, bytes) => {
      if (world.random() < 0.2) bytes[Math.floor(world.random() * bytes.length)] = world.random() * 256;
      return [0.0002];
    };
    world.run(30);
    world.route = () => [0.0002];
    world.run(10);
    expect(far.got.every(({ at, bytes }) => Number.isFinite(at) && bytes[0] >= 0x80)).toBe(true);
    expect(
      far.got.filter(({ at, bytes }) => at > world.now() - 1 && at < world.now() && bytes[0] === 0xf8).length,
    ).toBeGreaterThan(45);
  });
});
