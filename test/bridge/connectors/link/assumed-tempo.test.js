import { describe, expect, it } from 'vitest';
import { TempoMap } from '../../../../plugin/time/tempo-map.ts';
import { chasingBitwig } from '../../../hosts/bitwig-studios.js';
import { announcements } from '../../../hosts/gear.js';
import { app, bridgeOn } from '../../../hosts/link-app.js';
import { MACHINES } from '../../../hosts/playback-machines.js';
import { PluginDaw } from '../../../hosts/plugin-host.js';
import { REAPER, reaperStudio } from '../../../hosts/reaper-studio.js';
import { clockSignal, mtcSignal } from '../../../hosts/signals.js';
import { atIndexes, inSoak, sweep } from '../../../hosts/sweep.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

const WALTZ = { numerator: 3, denominator: 4 };
const adviceOf = (bridge) =>
  bridge
    .status()
    .health.problems.filter(({ code }) => code === 'output-advice')
    .map(({ text }) => text);
const NAMES_THE_OPTION = [expect.stringContaining('--tempo')];

/** A band at 97 BPM, and a bridge with a Link output. `settingsOf` gets a way to start a machine, at 126 BPM, in 1.5 s. */
function guest(settingsOf, { fails = false, seconds = 60 } = {}) {
  const world = new VirtualWorld();
  const band = app(world, 97);
  world.run(1);
  const show = { tempo: 126, startAt: world.now() + 1.5, endAt: world.now() + 1.5 + seconds, fails };
  const settings = settingsOf((kind) => MACHINES[kind](world, show, 0).spec, world);
  const bridge = bridgeOn(world, { outputs: ['link'], ...settings });
  world.run(1);
  return { world, band, bridge };
}

function upstream(world, settings) {
  const { httpPort } = bridgeOn(world, settings).bridge.settings;
  return { source: `bridge@ws://127.0.0.1:${httpPort}` };
}

describe('a Link output', () => {
  const unread = { map: TempoMap.constant(), format: {}, fault: 'It is missing.' };
  const NO_TEMPO = [
    ['auto with no DAW', () => ({})],
    ['internal', () => ({ source: 'internal' })],
    ['a meter alone', () => ({ source: 'internal', meter: WALTZ })],
    ['a tempo map that could not be read', () => ({ source: 'internal', tempoFile: unread })],
    ['MTC', (machine) => ({ source: machine('mtc') })],
    ['MTC with a meter', (machine) => ({ source: machine('mtc'), meter: WALTZ })],
    ['the time of day', () => ({ source: 'time-of-day' })],
    ['a bridge with no tempo', (_, world) => upstream(world, {})],
    ['a bridge behind such a bridge', (_, world) => upstream(world, upstream(world, {}))],
  ];

  it.each(sweep(NO_TEMPO, atIndexes(0)))(
    "leaves the band's tempo and beat alone under %s",
    (_, settingsOf) => {
      const { world, band, bridge } = guest(settingsOf);
      if (bridge.bridge.hub.source.unit !== 'seconds') bridge.command('play');
      world.run(1.5);
      band.setTempo(103);
      world.run(1.5);
      expect([band.peers, band.tempo(), band.changes, band.state.startStop.playing]).toEqual([
        1,
        103,
        [],
        true,
      ]);
      expect(adviceOf(bridge)).toEqual(NAMES_THE_OPTION);
    },
  );

  const tap = ({ world, bridge }) => [0, 1, 2, 3].forEach(() => (bridge.command('tap'), world.run(0.4)));
  inSoak(
    it.each([
      ['a command', 120, () => ({}), ({ bridge }) => bridge.command('tempo', { bpm: 120 })],
      ['taps', 150, () => ({}), tap],
      ['a setting', 120, () => ({}), ({ bridge }) => bridge.edit({ tempo: 120 })],
      [
        'a command to the bridge that leads',
        88,
        (_, world) => upstream(world, {}),
        ({ bridge }) => bridge.command('tempo', { bpm: 88 }),
      ],
      [
        'a setting, under MTC',
        88,
        (machine) => ({ source: machine('mtc') }),
        ({ bridge }) => bridge.edit({ tempo: 88 }),
      ],
      [
        'a setting, under the time of day',
        88,
        () => ({ source: 'time-of-day' }),
        ({ bridge }) => bridge.edit({ tempo: 88 }),
      ],
    ]),
  )('leads once the tempo is given by %s, and sets no other first', (_, tempo, settingsOf, give) => {
    const studio = guest(settingsOf);
    studio.world.run(1.51);
    give(studio);
    studio.world.run(2.5);
    expect([...new Set(studio.band.changes.map((change) => Math.round(change.tempo)))]).toEqual([tempo]);
    expect(adviceOf(studio.bridge)).toEqual([]);
  });

  inSoak(it.each(['clock', 'plugin', 'bitwig', 'reaper']))(
    'never sets 120 before %s plays, and lets go once it is lost',
    (kind) => {
      const { world, band } = guest((machine) => ({ source: machine(kind) }), { fails: true, seconds: 3 });
      world.run(3);
      expect(band.tempo()).toBeCloseTo(126, 0);
      world.run(8);
      band.setTempo(97);
      world.run(3);
      expect([band.tempo(), band.played(), band.changes.filter(({ tempo }) => tempo === 120)]).toEqual([
        97,
        null,
        [],
      ]);
    },
  );

  inSoak(it)('lets go of the tempo of a DAW that has quit under auto', () => {
    const { world, band, bridge } = guest(() => ({}));
    const daw = new PluginDaw(world, { tempo: 126 });
    world.run(2);
    expect([band.tempo(), adviceOf(bridge)]).toEqual([126, []]);
    daw.tap.remove();
    world.run(5);
    band.setTempo(97);
    world.run(3);
    expect([band.tempo(), adviceOf(bridge)]).toEqual([97, NAMES_THE_OPTION]);
  });

  inSoak(
    it.each([
      ['plugin', 'internal', 126],
      ['plugin', 'time-of-day', 126],
      ['mtc', 'internal', 97],
      ['mtc', 'time-of-day', 97],
    ]),
  )('after %s fails over to %s, holds the band to %i BPM', (kind, backup, tempo) => {
    const { world, band, bridge } = guest((machine) => ({ source: machine(kind), backups: [backup] }), {
      fails: true,
      seconds: 3,
    });
    world.run(7);
    band.setTempo(97);
    world.run(2);
    expect([bridge.state().leader, band.tempo()]).toEqual([backup, tempo]);
  });
});

inSoak(describe)('an app that comes later', () => {
  it.each([
    { source: 'internal', outputs: ['link', 'clock@Gear'] },
    { source: 'link', outputs: ['clock@Gear'] },
  ])('keeps its tempo, and the gear plays on, under $source', (settings) => {
    const world = new VirtualWorld();
    const bridge = bridgeOn(world, settings);
    world.run(1);
    bridge.command('play');
    world.run(20);
    expect([bridge.state().beats, announcements(bridge.sent('Gear'))]).toEqual([
      expect.closeTo(40, 0),
      ['FC', 'FA'],
    ]);
    const tablet = app(world, 88);
    world.run(3);
    expect([tablet.peers, tablet.tempo(), tablet.changes, bridge.state().playing]).toEqual([1, 88, [], true]);
  });

  it('may be another Tickwire, whose given tempo wins', () => {
    const world = new VirtualWorld();
    const first = bridgeOn(world, { source: 'link' });
    world.run(1);
    first.command('play');
    world.run(5);
    const second = bridgeOn(world, { source: 'link', tempo: 133 });
    world.run(3);
    expect([first.state().tempo, second.state().tempo, first.state().playing]).toEqual([133, 133, true]);
  });

  it('is not started by what an earlier session left behind', () => {
    const { world, band, bridge } = guest(() => ({}));
    for (const type of ['play', 'stop']) bridge.command(type);
    world.run(0.1);
    band.press(true);
    world.run(0.1);
    band.vanish();
    world.run(8);
    const tablet = app(world, 88);
    world.run(3);
    expect([tablet.peers, tablet.tempo(), tablet.played()]).toEqual([1, 88, null]);
  });
});

inSoak(describe)('a chased DAW', () => {
  /** Every tempo that Bitwig has in the next seconds. */
  const temposOver = ({ world, now }, seconds) =>
    Array.from({ length: seconds * 200 }, () => (world.run(0.005), now().tempo));

  it('Bitwig keeps its tempo under timecode with follow=beats, until one is given', () => {
    const studio = chasingBitwig('mtc', 'bitwig,follow=beats', { tempo: 97 }, 1);
    studio.play(mtcSignal({ seconds: 12 }));
    expect([...new Set(temposOver(studio, 4))]).toEqual([97]);
    expect([studio.now().seconds, adviceOf(studio.bridge)]).toEqual([expect.closeTo(4, 1), NAMES_THE_OPTION]);
    studio.bridge.edit({ tempo: 140 });
    studio.world.run(6);
    expect([studio.now().tempo, adviceOf(studio.bridge)]).toEqual([expect.closeTo(140, 0), []]);
  });

  it('Bitwig never gets 120 BPM from the first tick of a slow clock', () => {
    const studio = chasingBitwig('clock', 'bitwig', { tempo: 50 }, 1);
    studio.play([{ at: 0, bytes: [0xfa] }, ...clockSignal({ at: 0.002, beats: 4, tempo: 40 })]);
    expect(Math.max(...temposOver(studio, 3))).toBeLessThan(51);
    expect(studio.now().beats).toBeCloseTo(2, 1);
  });

  it.each([
    ['internal', `${REAPER},follow=beats`],
    ['link', REAPER],
  ])('REAPER keeps its play rate under %s, until a tempo is given', async (source, output) => {
    const { world, bridge, now } = await reaperStudio({ source, outputs: [output] }, { tempo: 100 });
    bridge.command('play');
    world.run(4);
    expect([now().playing, now().rate, adviceOf(bridge)]).toEqual([true, 1, NAMES_THE_OPTION]);
    bridge.command('tempo', { bpm: 110 });
    world.run(6);
    expect([now().rate, adviceOf(bridge)]).toEqual([expect.closeTo(1.1, 1), []]);
  });
});
