import { describe, expect, it } from 'vitest';
import { atIndexes, inSoak, sweep } from '../../hosts/sweep.js';
import { VirtualBridge } from '../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../hosts/virtual-world.js';

const CLOCK = 'clock@udp://127.0.0.1:9000';
const [TICK, START, CONTINUE, STOP] = [0xf8, 0xfa, 0xfb, 0xfc];
const POINTER_TO_BEAT_100 = [0xf2, 400 & 127, 400 >> 7];

function rig(settings) {
  const world = new VirtualWorld();
  world.route = () => [0.00005];
  const bridge = new VirtualBridge(world, { outputs: ['clock@virtual:gear'], ...settings });
  const send = (...bytes) => {
    world.send(9000, Buffer.from(bytes), 6000);
    world.run(0.001);
  };
  /** At 100 BPM. */
  const play = (beats, copies = 1) => {
    for (let clock = 0; clock < beats * 24; clock++) {
      for (let copy = 0; copy < copies; copy++) send(TICK);
      world.run(0.025 - copies * 0.001);
    }
  };
  const gear = () => bridge.sent('virtual:gear').map(({ bytes }) => [...bytes].join());
  world.run(0.1);
  return { world, bridge, send, play, gear };
}

/** Plays two beats from beat 100, pauses, and plays one more. `edit` is made at the moment named `when`. */
function perform(settings, when, edit) {
  const { world, bridge, send, play, gear } = rig(settings);
  send(...POINTER_TO_BEAT_100);
  send(CONTINUE);
  play(1);
  if (when === 'playing') bridge.edit(edit);
  play(1);
  send(STOP);
  world.run(0.6);
  if (when === 'paused') bridge.edit(edit);
  world.run(0.1);
  send(CONTINUE);
  play(1);
  send(STOP);
  world.run(0.1);
  return { beats: bridge.state().beats, gear: gear() };
}

describe('an edit of a clock source’s options', () => {
  it.each(
    sweep(
      [
        ['playing', 'freewheel=2'],
        ['paused', 'freewheel=2'],
        ['playing', 'doubled=off'],
        ['paused', 'lock=phase'],
      ],
      atIndexes(1),
    ),
  )('made while %s, %s, is not heard by gear', (when, option) => {
    const edited = perform({ source: CLOCK }, when, { source: `${CLOCK},${option}` });
    expect(edited.beats).toBeCloseTo(103);
    expect(edited.gear).toEqual(perform({ source: CLOCK }).gear);
  });

  it('keeps a backup’s count', () => {
    const { world, bridge, send } = rig({ source: 'internal', backups: [CLOCK] });
    send(...POINTER_TO_BEAT_100);
    bridge.edit({ backups: [`${CLOCK},freewheel=2`] });
    bridge.command('lead', { source: 2 });
    world.run(0.1);
    expect(bridge.state().beats).toBeCloseTo(100);
  });

  inSoak(it)('puts doubled=on in force', () => {
    const { bridge, send, play } = rig({ source: `${CLOCK},doubled=off` });
    send(START);
    play(2, 2);
    bridge.edit({ source: `${CLOCK},doubled=on` });
    play(4, 2);
    expect(bridge.state().tempo).toBeCloseTo(100, 0);
    expect(Math.abs(bridge.state().beats - 8)).toBeLessThan(0.1);
  });

  inSoak(it)('puts freewheel=, pointer-start= and transport= in force', () => {
    const { world, bridge, send, play } = rig({ source: CLOCK });
    bridge.edit({ source: `${CLOCK},freewheel=2,pointer-start=on` });
    send(...POINTER_TO_BEAT_100);
    send(START);
    play(1);
    world.run(1);
    expect(bridge.state().playing).toBe(true);
    expect(bridge.state().beats).toBeGreaterThan(102);
    bridge.edit({ source: `${CLOCK},freewheel=2,transport=off` });
    bridge.command('stop');
    world.run(0.1);
    expect(bridge.state().playing).toBe(false);
  });

  inSoak(it)('ends a free run when lock=trigger is taken away', () => {
    const { world, bridge, send, play } = rig({ source: `${CLOCK},lock=trigger` });
    send(START);
    play(3);
    bridge.edit({ source: CLOCK });
    play(1);
    expect(bridge.state().beats).toBeCloseTo(4, 1);
    world.run(1);
    expect(bridge.state().playing).toBe(false);
  });
});

describe.each([
  ['mtc', [0xf0, 0x7f, 0x7f, 1, 1, 0x20, 1, 2, 0, 0xf7]],
  ['artnet', [...Buffer.from('Art-Net\0'), 0, 0x97, 0, 14, 0, 0, 0, 2, 1, 0, 1]],
])('an edit of a parked %s source', (kind, at62Seconds) => {
  it('keeps its position, which a new offset moves', () => {
    const source = `${kind}@udp://127.0.0.1:9000`;
    const { world, bridge, send, gear } = rig({ source });
    const moves = () => gear().filter((message) => message !== String(TICK));
    send(...at62Seconds);
    world.run(1);
    const before = moves();
    bridge.edit({ source: `${source},freewheel=2` });
    world.run(0.5);
    expect(bridge.state().seconds).toBeCloseTo(62);
    expect(moves()).toEqual(before);
    bridge.edit({ source: `${source},offset=200ms` });
    world.run(0.1);
    expect(bridge.state().seconds).toBeCloseTo(61.8);
  });
});
