import { expect, it } from 'vitest';
import { announcements, playClock } from '../../hosts/gear.js';
import { MACHINES } from '../../hosts/playback-machines.js';
import { worst } from '../../hosts/statistics.js';
import { VirtualBridge } from '../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../hosts/virtual-world.js';

const CASES = ['bitwig', 'reaper', 'plugin', 'bridge'].flatMap((kind) =>
  [0.02, 0.04, 0.1].map((busy) => [kind, busy]),
);

it.each(CASES)(
  'is soon in step with a song that %s is playing, though busy for its first %f s',
  (kind, busy) => {
    const world = new VirtualWorld();
    const startAt = world.now() + 1;
    const machine = MACHINES[kind](world, { tempo: 120, startAt, endAt: startAt + 10 }, 0);
    world.run(3);
    const bridge = new VirtualBridge(world, { source: machine.spec, outputs: ['clock@virtual:clock'] });
    const [clock, from] = [bridge.sent('virtual:clock'), world.now() + busy + 0.25];
    bridge.block(busy);
    world.run(2);
    const ticks = playClock(clock).filter(({ at }) => at > from);
    expect(ticks.length).toBeGreaterThan(70);
    expect(worst(ticks.map(({ at, tick }) => machine.secondsAt(at) - tick / 48))).toBeLessThan(0.006);
    expect(announcements(clock).map((text) => text.slice(0, 2))).toEqual(['FC', 'F2', 'FB']);
  },
);
