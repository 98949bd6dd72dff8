import { describe, expect, it } from 'vitest';
import { announcements, playClock } from '../../hosts/gear.js';
import { app, bridgeOn, phaseError } from '../../hosts/link-app.js';
import { atIndexes, inSoak, sweep } from '../../hosts/sweep.js';
import { VirtualBridge } from '../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../hosts/virtual-world.js';

const WAYS = {
  dashboard: (rig, _, ms) => rig.request('set-offset', { output: 1, offset: `${ms}ms` }),
  config: (rig, kind, ms) => rig.edit({ outputs: [`${kind},offset=${ms}ms`] }),
};

function launch(kind, ms) {
  const world = new VirtualWorld();
  const rig = new VirtualBridge(
    world,
    { source: 'internal', outputs: [`${kind},offset=${ms}ms`] },
    { outputs: ['Gear'] },
  );
  world.run(0.1 + Math.max(0, ms / 1000));
  return { world, rig };
}

const CHANGES = [
  [1000, 0],
  [1000, -20],
  [1000, 900],
  [1000, 400],
  [0, 1000],
  [-20, 300],
  [400, 1000],
];
const CASES = ['clock@Gear', 'mtc@Gear', 'mmc@Gear'].flatMap((kind) =>
  Object.keys(WAYS).flatMap((way) => CHANGES.map(([from, to]) => ({ kind, way, from, to }))),
);

describe('after an offset is changed', () => {
  it.each(sweep(CASES, atIndexes(0)))(
    '$kind stops on time: from $from to $to ms, by $way',
    ({ kind, way, from, to }) => {
      const { world, rig } = launch(kind, from);
      rig.command('play');
      world.run(1.5);
      rig.command('tempo', { bpm: 121 });
      WAYS[way](rig, kind, to);
      world.run(0.05);
      const stoppedAt = world.now();
      rig.command('stop');
      world.run(2);
      expect(rig.sent('Gear').at(-1).at - stoppedAt).toBeCloseTo(Math.max(0, to / 1000), 1);
    },
  );

  it('a stop that was waiting goes by the longer offset, and gear plays up to it', () => {
    const { world, rig } = launch('clock@Gear', 200);
    rig.command('play');
    world.run(1);
    const [stoppedAt, beats] = [world.now(), rig.state().beats];
    rig.command('stop');
    WAYS.dashboard(rig, 'clock@Gear', 600);
    world.run(1);
    const sent = rig.sent('Gear');
    expect(announcements(sent).slice(1, 3)).toEqual(['FA', 'FC']);
    expect(sent.findLast(({ bytes }) => bytes[0] === 0xfc).at - stoppedAt).toBeCloseTo(0.6, 2);
    expect(playClock(sent).length).toBe(Math.ceil(24 * beats));
  });

  it('idle clocks do not pause for a longer one', () => {
    const { world, rig } = launch('clock@Gear,idle-clock=on', 0);
    const before = rig.sent('Gear').length;
    WAYS.dashboard(rig, '', 4000);
    world.run(0.5);
    expect(
      rig
        .sent('Gear')
        .slice(before)
        .filter(({ bytes }) => bytes[0] === 0xf8).length,
    ).toBeGreaterThan(22);
  });
});

inSoak(it)('moves a Link session to a new offset without waiting for other news', () => {
  const world = new VirtualWorld();
  const peer = app(world, 120);
  const bridge = bridgeOn(world, { source: 'internal', tempo: 120, outputs: ['link,offset=400ms'] });
  world.run(2);
  bridge.command('play');
  world.run(2);
  expect(phaseError(bridge, peer)).toBeCloseTo(-0.4, 2);
  bridge.request('set-offset', { output: 1, offset: '0ms' });
  world.run(0.1);
  expect(phaseError(bridge, peer)).toBeCloseTo(0, 2);
});
