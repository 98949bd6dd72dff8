import { describe, expect, it } from 'vitest';
import { SOURCES, OUTPUTS } from '../../../../bridge/app/connectors.ts';
import { buildSpec } from '../../../../bridge/core/spec/spec.ts';
import { LinkBars } from '../../../../plugin/link/link-bars.ts';
import { toNearestQuantum } from '../../../../plugin/link/quantum.ts';
import { barLength, formatBarBeat, parseSignature } from '../../../../plugin/time/meter.ts';
import { TempoMap } from '../../../../plugin/time/tempo-map.ts';
import { positionAt } from '../../../../plugin/time/timeline.ts';
import { playClock } from '../../../hosts/gear.js';
import { app, bridgeOn, phaseError } from '../../../hosts/link-app.js';
import { MACHINES } from '../../../hosts/playback-machines.js';
import { PluginDaw } from '../../../hosts/plugin-host.js';
import { REAPER } from '../../../hosts/reaper-studio.js';
import { ReaperHost } from '../../../hosts/reaper-host.js';
import { clockSignal, inBlocks, mtcSignal, transmit } from '../../../hosts/signals.js';
import { atIndexes, inSoak, sweep } from '../../../hosts/sweep.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

/** A song of these bars, whose last meter goes on. */
function songOf(bars) {
  let beats = 0;
  const changes = bars.split(' ').map((text) => {
    const signature = parseSignature(text);
    return { beats: (beats += barLength(signature)) - barLength(signature), signature };
  });
  return TempoMap.fromChanges(changes);
}

function withApp(settingsOf, seed = 1) {
  const world = new VirtualWorld(seed);
  const tablet = app(world, 100);
  world.run(1 + world.random());
  const bridge = bridgeOn(world, { outputs: ['link'], ...settingsOf(world) });
  return { world, tablet, bridge };
}

const sizeable = (moves) =>
  moves.filter((move) => Math.abs(move) > 0.1).map((move) => Math.round(4 * move) / 4);

describe('the apps are moved', () => {
  function movesThrough(bars, quantum) {
    const [song, link, moves] = [songOf(bars), new LinkBars(quantum), []];
    link.start(song.atBeats(0), 0);
    for (let beats = 0, shift = 0; beats < 40; beats += 0.125) {
      moves.push(link.moveFor(song.atBeats(beats), beats + shift, false));
      shift += moves.at(-1);
    }
    return sizeable(moves);
  }

  it.each([
    ['4/4 4/4 7/8 4/4', undefined, [0.5]],
    ['4/4 7/8 4/4', 8, [0.5]],
    ['4/4 7/8 4/4', 4, [0.5]],
    ['4/4 5/4 4/4', undefined, [-1]],
    ['4/4 3/4 4/4', 1, []],
    ['3/4 4/4 3/4', undefined, [-1]],
    ['6/8 6/8 5/8 6/8', undefined, [0.5]],
    ['4/4 7/8 4/4 7/8 4/4', undefined, [0.5, 0.5]],
    ['4/4 7/8 9/8 4/4', undefined, [0.5, -0.5]],
    ['4/4 3/4', 4, []],
    // The song stays in 3/4. Apps that count in 3 fall in step, and those that count in 4 hear nothing.
    ['4/4 3/4', undefined, [-4]],
  ])('through %s, with the quantum %s, by %j', (bars, quantum, moves) => {
    expect(movesThrough(bars, quantum)).toEqual(moves);
  });

  const meters = [
    [0, 4, 4],
    [8, 7, 8],
    [11.5, 4, 4],
  ];
  const LEADERS = {
    'the plug-in': (world) => (
      world.after(
        2,
        (
          (daw) => () =>
            daw.play()
        )(new PluginDaw(world, { meters })),
      ),
      { source: 'plugin' }
    ),
    REAPER: (world) => (
      world.after(
        2,
        (
          (daw) => () =>
            daw.command('1007')
        )(new ReaperHost(world, { meters })),
      ),
      { source: REAPER }
    ),
    'timecode with a tempo map': (world) => {
      transmit(world, 9000, mtcSignal({ at: 2, seconds: 14 }));
      return {
        source: 'mtc@udp://127.0.0.1:9000',
        tempoFile: { map: songOf('4/4 4/4 7/8 4/4'), format: {} },
      };
    },
  };
  inSoak(it.each(Object.keys(LEADERS)))('by one eighth when %s plays a bar of 7/8', (name) => {
    const { world, tablet, bridge } = withApp(LEADERS[name]);
    world.run(3);
    tablet.changes.length = 0;
    world.run(11);
    expect(sizeable(tablet.changes.map(({ move }) => move))).toEqual([0.5]);
    expect(toNearestQuantum(bridge.timeline().beats - 11.5 - tablet.beat(), 4)).toBeCloseTo(0, 2);
  });
});

describe("the apps start with the leader's first beat", () => {
  const kinds = Object.keys(MACHINES).filter((kind) => kind !== 'internal');
  const cases = [1, 2, 3].flatMap((seed) => kinds.map((kind) => [kind, seed]));

  it.each(sweep(cases, atIndexes(1)))('under %s, whatever their quantum (seed %i)', async (kind, seed) => {
    const tempo = [126, 60, 180][seed - 1];
    const { world, tablet } = withApp((world) => {
      const show = { tempo, startAt: world.now() + 2, endAt: world.now() + 5 };
      return { source: MACHINES[kind](world, show, 0).spec, ...(/tc$/.test(kind) && { tempo }) };
    }, seed);
    await world[kind === 'ltc' ? 'runAsync' : 'run'](4);
    for (const quantum of [4, 3, 3.5, 16]) expect(tablet.played(quantum)).toBeCloseTo(tempo / 30, 0.7);
  });

  inSoak(
    it.each([
      ['bar 2, with a longer quantum', 'link,quantum=8', 4, 0],
      ['bar 2, sent early', 'link,offset=-40ms', 4, 0.08],
      ['bar 2, sent late', 'link,offset=40ms', 4, -0.08],
      ['beat 2, on the next bar line', 'link', 1, -3],
    ]),
  )('from %s', (_, output, beats, lead) => {
    const { world, tablet, bridge } = withApp(() => ({ source: 'internal', tempo: 120, outputs: [output] }));
    world.run(1);
    bridge.command('locate', { position: { beats } });
    bridge.command('play');
    world.run(2);
    expect(tablet.played(8)).toBeCloseTo(bridge.timeline().beats - beats + lead, 2);
  });

  inSoak(it)('when timecode comes in clumps, and after a pre-roll', () => {
    for (const frame of [1500, 1375]) {
      const { world, tablet, bridge } = withApp((world) => {
        transmit(world, 9000, inBlocks(mtcSignal({ at: 2, frame, seconds: 12 }), 0.2));
        const start = { hours: 0, minutes: 1, seconds: 0, frames: 0 };
        return { source: 'mtc@udp://127.0.0.1:9000', tempo: 120, start };
      });
      world.run(12);
      expect(tablet.played()).toBeCloseTo(bridge.timeline().beats, 1);
    }
  });

  inSoak(it)('when a drum machine starts again at another tempo', () => {
    const run = (at, tempo) => [{ at, bytes: [0xfa] }, ...clockSignal({ at: at + 0.002, beats: 5, tempo })];
    const { world, tablet } = withApp((world) => {
      transmit(world, 9000, [...run(2, 150), { at: 4.01, bytes: [0xfc] }, ...run(9, 90)]);
      return { source: 'clock@udp://127.0.0.1:9000' };
    });
    world.run(11);
    expect(tablet.played()).toBeCloseTo(3, 1);
  });
});

describe('when Link leads', () => {
  function following(settings) {
    const studio = withApp(() => ({ source: 'link', outputs: ['clock@Gear'], ...settings }));
    studio.world.run(1);
    return studio;
  }
  const signatureOf = ({ meter }) => `${meter.numerator}/${meter.denominator}`;

  const METERS = [
    ['--meter 7/8', { meter: parseSignature('7/8') }, '7/8', 3.5],
    ['quantum=3.5', { source: 'link,quantum=3.5' }, '7/8', 3.5],
    ['--meter 6/8 and quantum=6', { source: 'link,quantum=6', meter: parseSignature('6/8') }, '6/8', 6],
    ['a tempo map', { tempoFile: { map: songOf('5/4'), format: {} } }, '5/4', 5],
  ];
  it.each(sweep(METERS, atIndexes(0)))('%s gives the bars and the quantum', (_, settings, meter, quantum) => {
    const { world, tablet, bridge } = following(settings);
    bridge.command('locate', { position: '3|1' });
    const from = 2 * barLength(parseSignature(meter));
    expect(bridge.state().beats).toBe(from);
    tablet.press(true);
    world.run(4);
    expect([signatureOf(bridge.timeline()), tablet.changes]).toEqual([meter, []]);
    expect(bridge.timeline().beats - from).toBeCloseTo(tablet.played(quantum), 2);
  });

  inSoak(it)("a tempo map's changes of meter are foreseen, and move nothing", () => {
    const { world, tablet, bridge } = following({
      tempoFile: { map: songOf('4/4 7/8 3/4 5/8 2/4 5/4 6/8'), format: {} },
    });
    tablet.press(true);
    world.run(3);
    const { timeline } = bridge.bridge.hub.transport;
    const later = positionAt(timeline, world.now() + (7.6 - bridge.timeline().beats) * 0.6);
    expect([signatureOf(later), formatBarBeat(later.meter, later.beats)]).toEqual(['3/4', '3|1']);
    world.run(14);
    expect([signatureOf(bridge.timeline()), bridge.timeline().epoch]).toEqual(['6/8', later.epoch]);
    expect(bridge.timeline().beats).toBeCloseTo(tablet.played(), 2);
  });

  inSoak(it.each([1, 2, 3]))('a meter that is changed in mid-show counts at once (seed %i)', (seed) => {
    const { world, tablet, bridge } = following({});
    world.run(2.4 * seed);
    tablet.press(true);
    world.run(5);
    bridge.edit({ meter: parseSignature('7/8') });
    world.run(0.2);
    expect([signatureOf(bridge.timeline()), bridge.state().playing, tablet.changes]).toEqual([
      '7/8',
      true,
      [],
    ]);
    expect(phaseError(bridge, tablet, 3.5)).toBeCloseTo(0, 3);
  });

  inSoak(it)('a start that is heard late does not cost the gear a bar', () => {
    const { world, tablet, bridge } = following({});
    world.run((4 - (tablet.beat() % 4)) * 0.6 + 0.2);
    tablet.startAt(4 * Math.floor(tablet.beat() / 4));
    world.run(1);
    expect(playClock(bridge.sent('Gear')).at(-1).tick).toBeCloseTo(24 * tablet.played(), -0.5);
  });
});

it.each([
  ['7/8', 'Write 3 for 3/4, or 3.5 for 7/8'],
  ['3.3', 'multiple of 0.125'],
  ['0', 'from 0.125 to 64'],
])('refuses quantum=%s', (quantum, advice) => {
  for (const kinds of [SOURCES, OUTPUTS])
    expect(() => buildSpec(`link,quantum=${quantum}`, kinds)).toThrow(advice);
});
