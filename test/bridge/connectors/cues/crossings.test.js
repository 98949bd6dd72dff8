// Exactly once for each crossing, when the leader stops, wraps or jumps and we learn of it late.
import { describe, expect, it } from 'vitest';
import { parseCues } from '../../../../bridge/app/cue-files/cue-file.ts';
import { parseTake } from '../../../../bridge/connectors/cues/take.ts';
import { CueRenderer } from '../../../../plugin/cues/cue-renderer.ts';
import { packTrack } from '../../../../plugin/cues/cue-track.ts';
import { BitwigHost } from '../../../hosts/bitwig-host.js';
import { announcements } from '../../../hosts/gear.js';
import { LanePlayer } from '../../../hosts/lane-player.js';
import { clockSignal, fullFrame, mtcSignal, transmit } from '../../../hosts/signals.js';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

const IN = 'udp://127.0.0.1:9000';

function show(csv, { outputs = ['midi@virtual:gear'], ...settings } = {}) {
  const world = new VirtualWorld();
  const bridge = new VirtualBridge(world, { ...settings, outputs });
  const load = (text) => bridge.bridge.cues.set('list', parseCues(text, 'show.csv'));
  if (csv) load(csv);
  const withBitwig = settings.source === 'bitwig' || outputs.includes('bitwig');
  const daw = withBitwig && new BitwigHost(world).start().transport;
  world.run(1);
  return {
    ...{ world, bridge, daw, load },
    fired: () => announcements(bridge.sent('virtual:gear')),
    recordingAfter: (seconds) => (world.run(seconds), daw.truthAt(world.now()).recording),
  };
}

describe('a cue fires once', () => {
  it('when timecode pauses just short of it', () => {
    const { world, fired } = show('position,midi\n2.2s,C0 01\n3s,C0 02', { source: `mtc@${IN}` });
    transmit(world, 9000, [...mtcSignal({ seconds: 2 }), ...mtcSignal({ at: 4, frame: 50, seconds: 2 })]);
    world.run(7);
    expect(fired()).toEqual(['C0 01', 'C0 02']);
  });

  it('when clock stops on its bar line and continues', () => {
    const { world, fired } = show('position,midi\n2|1,C0 01', { source: `clock@${IN}` });
    const say = (at, status) => ({ at, bytes: [status] });
    const firstBar = [say(0, 0xfa), ...clockSignal({ at: 0.001, beats: 4 }), say(2.002, 0xfc)];
    transmit(world, 9000, [...firstBar, say(4, 0xfb), ...clockSignal({ at: 4.001, beats: 4 })]);
    world.run(7);
    expect(fired()).toEqual(['C0 01']);
  });

  it('when it lies just after a pause cue under Bitwig', () => {
    const { world, bridge, fired } = show('position,midi,transport\n2s,,pause\n2.03s,C0 01,', {
      source: 'bitwig',
    });
    for (const seconds of [4, 2]) {
      bridge.command('play');
      world.run(seconds);
    }
    expect(fired()).toEqual(['C0 01']);
  });

  it('on each short run that Bitwig makes from the same place', () => {
    const { world, daw, fired } = show('position,midi\n0.2s,C0 01', { source: 'bitwig' });
    for (let run = 0; run < 3; run++) {
      daw.play();
      world.run(0.45);
      daw.stop();
      world.run(0.3);
    }
    expect(fired()).toHaveLength(3);
  });

  it('on each pass of a hold that pauses and goes back a little', () => {
    const { world, bridge, fired } = show('position,midi,transport\n1s,C0 01,\n1.4s,,"pause\nlocate 1s"', {
      source: 'bitwig',
    });
    for (let pass = 0; pass < 3; pass++) {
      bridge.command('play');
      world.run(3);
    }
    expect([fired().length, bridge.state().playing]).toEqual([3, false]);
  });

  it('at the place where timecode stood, though it starts two frames on', () => {
    const { world, fired } = show('position,midi\n4s,C0 01', { source: `mtc@${IN}` });
    transmit(world, 9000, [fullFrame(0, 100), ...mtcSignal({ at: 1, frame: 102, seconds: 1 })]);
    world.run(3);
    expect(fired()).toEqual(['C0 01']);
  });

  it('at midnight', () => {
    const { world, fired } = show('position,midi\n23:59:59:24,C0 01\n00:00:00:00,C0 02', {
      source: `mtc@${IN}`,
    });
    transmit(world, 9000, mtcSignal({ frame: 86398 * 25, seconds: 4 }));
    world.run(5);
    expect(fired()).toEqual(['C0 01', 'C0 02']);
  });

  it('on a delayed output, though it also locates', () => {
    const { world, bridge, fired } = show('position,midi,transport\n1s,C0 01,locate 0s', {
      outputs: ['midi@virtual:gear,offset=50ms'],
    });
    bridge.command('play');
    world.run(5.5);
    expect(fired()).toHaveLength(5);
  });

  it.each([
    ['2s', 1.5],
    ['-1s', 1.7],
  ])('on an output offset by %s, though the list is saved meanwhile', (offset, seconds) => {
    const csv = 'position,midi\n1s,C0 01';
    const { world, bridge, load, fired } = show(csv, { outputs: [`midi@virtual:gear,offset=${offset}`] });
    bridge.command('play');
    world.run(seconds);
    bridge.command('stop');
    world.run(0.1);
    load(`${csv}\n60s,C0 02`);
    world.run(3);
    bridge.command('play');
    world.run(5);
    expect(fired()).toEqual(['C0 01']);
  });
});

it.each([
  [true, 1, 0],
  [false, 0, 1],
])('after a stall, with firesLate %s, a cue fires or is warned of', (firesLate, fired, warned) => {
  const warnings = [];
  const track = packTrack('seconds', [{ position: 1, message: [0xc0, 1] }]);
  const player = new LanePlayer(new CueRenderer(track, { firesLate, warn: (text) => warnings.push(text) }));
  player.jump().run(0.9).stall(0.5).run(1);
  expect([player.sent.length, warnings.length]).toEqual([fired, warned]);
});

describe('a punch drops out', () => {
  it('at a loop wrap before its punch-out, and in again on the next pass', () => {
    const { bridge, daw, recordingAfter } = show('position,punch\n2|1,in\n3|1,out', { source: 'bitwig' });
    bridge.command('loop', { on: true, start: 0, length: 8 });
    daw.play();
    expect([3, 1.3, 2.7].map(recordingAfter)).toEqual([true, false, true]);
  });

  it('when the user goes back in mid-take', () => {
    const { daw, recordingAfter } = show('', {
      source: 'bitwig',
      take: parseTake('in=10s,out=14s,pre-roll=2s'),
    });
    daw.play();
    expect(recordingAfter(3)).toBe(true);
    daw.locate(16);
    expect([0.3, 2.2].map(recordingAfter)).toEqual([false, true]);
  });

  it('when timecode jumps past its punch-out', () => {
    const { world, recordingAfter } = show('position,punch\n3s,in\n20s,out', {
      source: `mtc@${IN}`,
      outputs: ['bitwig'],
    });
    transmit(world, 9000, [
      ...mtcSignal({ seconds: 4.8 }),
      ...mtcSignal({ at: 4.8, frame: 1000, seconds: 3 }),
    ]);
    expect([4.5, 1].map(recordingAfter)).toEqual([true, false]);
  });

  it.each([-0.04, -0.02, 0, 0.02, 0.04])('when the user stops %f s from the drop-in', (shift) => {
    const { world, daw, recordingAfter } = show('position,punch\n2s,in\n20s,out', { source: 'bitwig' });
    daw.play();
    world.run(2 + shift);
    daw.stop();
    expect(recordingAfter(1)).toBe(false);
  });
});

it('a punch holds through an audio drop-out', () => {
  const { daw, recordingAfter } = show('position,punch\n2s,in\n20s,out', { source: 'bitwig' });
  daw.play();
  recordingAfter(6);
  daw.engine.dropOut(0.2);
  expect(recordingAfter(3)).toBe(true);
});

it('a punch-in on the first beat reaches a DAW that has yet to start chasing', () => {
  const { bridge, recordingAfter } = show('position,punch\n1|1,in\n2|1,out', {
    source: 'internal',
    outputs: ['bitwig'],
  });
  bridge.command('play');
  expect([1, 1.5].map(recordingAfter)).toEqual([true, false]);
});
