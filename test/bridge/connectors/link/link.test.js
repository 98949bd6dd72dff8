import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeLink, encodeLink } from '../../../../plugin/link/link-codec.ts';
import { announcements, bytesOf, playClock } from '../../../hosts/gear.js';
import { app, bridgeOn, phaseError } from '../../../hosts/link-app.js';
import { worst } from '../../../hosts/statistics.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

function errorsOver(world, seconds, measure) {
  return Array.from({ length: seconds * 4 }, () => (world.run(0.25), measure()));
}

describe('as a source', () => {
  function joined(source = 'link', seed = 1) {
    const world = new VirtualWorld(seed);
    const band = app(world, 97.5, 80);
    world.run(3);
    const bridge = bridgeOn(world, { source, outputs: ['clock@Gear'] });
    world.run(1);
    return { world, band, bridge };
  }

  it('joins without changing anything, and starts the gear on the next bar', () => {
    const { world, band, bridge } = joined('link,quantum=3');
    expect([
      band.tempo(),
      band.state.timeline.beat,
      bridge.state().tempo,
      bridge.status().source.peers,
    ]).toEqual([97.5, 0, 97.5, 1]);
    const bar = world.now() + ((3 * Math.ceil(band.beat() / 3) - band.beat()) * 60) / 97.5;
    band.press(true);
    world.run(4);
    expect(playClock(bridge.sent('Gear'))[0].at).toBeCloseTo(bar, 3);
    band.press(false);
    world.run(1);
    expect([announcements(bridge.sent('Gear')).slice(0, 3), bridge.state().beats]).toEqual([
      ['FC', 'FA', 'FC'],
      0,
    ]);
  });

  it('loses to a band that comes later, however long it has waited alone', () => {
    const world = new VirtualWorld();
    const bridge = bridgeOn(world, { source: 'link' });
    world.run(100);
    const band = app(world, 88);
    world.run(3);
    expect([band.tempo(), bridge.state().tempo, band.peers]).toEqual([88, 88, 1]);
  });

  it('starts at once when alone, and an app that comes then takes its tempo', () => {
    const world = new VirtualWorld();
    const bridge = bridgeOn(world, { source: 'link', tempo: 133 });
    world.run(1);
    bridge.command('play');
    world.run(2);
    expect(bridge.state().seconds).toBeCloseTo(2, 1);
    const tablet = app(world, 120);
    world.run(2);
    expect([tablet.tempo(), Math.abs(phaseError(bridge, tablet)) < 0.0002]).toEqual([133, true]);
  });

  it("sets the session's tempo, starts and stops it, and locates by whole bars", () => {
    const { world, band, bridge } = joined();
    bridge.command('tempo', { bpm: 140 });
    bridge.command('play');
    world.run(3);
    bridge.command('locate', { position: '17|1' });
    world.run(0.1);
    expect([band.tempo(), band.state.startStop.playing, Math.round(bridge.state().beats / 32)]).toEqual([
      140,
      true,
      2,
    ]);
    expect(Math.abs(phaseError(bridge, band))).toBeLessThan(0.0002);
    bridge.command('stop');
    world.run(0.1);
    expect(band.state.startStop.playing).toBe(false);
    expect(() => bridge.command('tempo', { bpm: 10 })).toThrow('20 to 999');
  });

  it.each([1, 2, 3])(
    'keeps every clock through loss, jitter, drift, new tempos and the founder vanishing (seed %i)',
    (seed) => {
      const { world, band, bridge } = joined('link', seed);
      const other = app(world, 120, -50);
      world.route = () => (world.random() < 0.05 ? [] : [world.random.between(0.0001, 0.0021)]);
      band.press(true);
      world.run(10);
      expect(worst(errorsOver(world, 30, () => phaseError(bridge, band)))).toBeLessThan(0.001);
      band.setTempo(150);
      world.run(1);
      band.vanish();
      expect(worst(errorsOver(world, 30, () => phaseError(bridge, other)))).toBeLessThan(0.001);
      expect([announcements(bridge.sent('Gear')), bridge.status().source.peers]).toEqual([['FC', 'FA'], 1]);
      expect(playClock(bridge.sent('Gear')).at(-1).tick).toBe(Math.floor(bridge.state().beats * 24));
    },
  );
});

describe('as an output', () => {
  function leading() {
    const world = new VirtualWorld();
    const tablet = app(world, 90, 60);
    world.run(5);
    const bridge = bridgeOn(world, { source: 'internal', tempo: 126, outputs: ['link'] });
    world.run(1);
    bridge.command('play');
    world.run(2);
    return { world, tablet, bridge };
  }

  it('lines up bars, after a locate and in a loop of three beats too', () => {
    const { world, tablet, bridge } = leading();
    expect([tablet.tempo(), tablet.state.startStop.playing, bridge.status().outputs[0].peers]).toEqual([
      126,
      true,
      1,
    ]);
    for (const [type, fields] of [
      ['locate', { position: '9|2.5' }],
      ['tempo', { bpm: 61 }],
      ['loop', { on: true, start: 38, length: 3 }],
    ]) {
      bridge.command(type, fields);
      expect(worst(errorsOver(world, 8, () => phaseError(bridge, tablet)))).toBeLessThan(0.0002);
    }
    bridge.command('stop');
    world.run(0.1);
    expect([tablet.state.startStop.playing, bridge.log.join()]).toEqual([
      false,
      expect.not.stringContaining('peer set'),
    ]);
  });

  it('lets a drag of the tempo end, then sets it back and says so', () => {
    const { world, tablet, bridge } = leading();
    for (let bpm = 130; bpm < 150; bpm++) {
      tablet.setTempo(bpm);
      world.run(0.1);
      expect(tablet.tempo()).toBe(bpm);
    }
    world.run(1);
    expect([tablet.tempo(), Math.abs(phaseError(bridge, tablet)) < 0.0002]).toEqual([126, true]);
    expect(bridge.log.filter((line) => line.includes('Link peer'))).toEqual([
      expect.stringContaining('set 130 BPM'),
    ]);
  });

  it('does not fight another leader', () => {
    const { world, tablet, bridge } = leading();
    const rival = bridgeOn(world, { source: 'internal', tempo: 100, outputs: ['link'] });
    rival.command('play');
    world.run(60);
    const tempos = errorsOver(world, 60, () => tablet.tempo());
    expect(tempos.filter((tempo, index) => tempo !== tempos[index - 1]).length).toBeLessThan(6);
    expect([...bridge.log, ...rival.log].join()).toContain('Let only one lead');
  });
});

describe('the codec', () => {
  const whole = fc.integer({ min: -(2 ** 50), max: 2 ** 50 });
  const id = fc.string({ minLength: 8, maxLength: 8 });
  const presence = fc.record({
    type: fc.constantFrom('alive', 'response'),
    node: id,
    session: id,
    secondsToLive: fc.nat(255),
    timeline: fc.record({ beatLength: fc.integer({ min: 60_060, max: 3e6 }), beat: whole, time: whole }),
    startStop: fc.record({ playing: fc.boolean(), beat: whole, time: whole }),
    endpoint: fc.record({ host: fc.ipV4(), port: fc.nat(65_535) }),
  });

  it('reads back what it writes', () => {
    fc.assert(
      fc.property(presence, (message) => void expect(decodeLink(encodeLink(message))).toEqual(message)),
    );
    expect(encodeLink({ type: 'bye', node: 'ABCDEFGH' })).toEqual(
      bytesOf('5F 61 73 64 70 5F 76 01 03 00 00 00 41 42 43 44 45 46 47 48'),
    );
  });

  it('lets no damaged packet put anything but finite numbers in the timeline', () => {
    const world = new VirtualWorld();
    const band = app(world, 100);
    const bridge = bridgeOn(world, { source: 'link', outputs: ['clock@Gear'] });
    world.run(2);
    band.press(true);
    world.route = (_, bytes) => {
      if (world.random() < 0.3) bytes[Math.floor(world.random() * bytes.length)] = world.random() * 256;
      return [0.0002];
    };
    expect(
      errorsOver(world, 60, () => bridge.state()).every(({ beats, tempo }) => Number.isFinite(beats + tempo)),
    ).toBe(true);
  });
});
