import { expect, it } from 'vitest';
import { ClockFollower } from '../../plugin/follow/clock-follower.ts';
import { formatBarBeat } from '../../plugin/time/meter.ts';
import { TempoMap } from '../../plugin/time/tempo-map.ts';
import { follow, interruptions, stateOf } from '../hosts/follow-signal.js';
import { bytesOf } from '../hosts/gear.js';
import { seededRandom } from '../hosts/random.js';
import { clockSignal, disturb, inBlocks, jittered } from '../hosts/signals.js';
import { worst } from '../hosts/statistics.js';

const message = (at, text) => ({ at, bytes: bytesOf(text) });
const START = message(-0.02, 'FA');
const run = (signal, options) => follow(new ClockFollower(options), signal);

it('counts the first clock after Start as beat 0, and the 25th as beat 1', () => {
  const states = run([START, ...clockSignal({ beats: 2, tempo: 90 })]);
  expect(states[0]).toMatchObject({ playing: false, beats: 0, tempo: null });
  expect(states[1]).toMatchObject({ playing: true, beats: 0 });
  expect(states[25]).toMatchObject({ beats: expect.closeTo(1, 3), tempo: 90, speed: 1, lock: 'locked' });
});

it('keeps real seconds through a change of tempo, a stop and a Continue', () => {
  const follower = new ClockFollower();
  const played = [START, ...clockSignal({ beats: 8 }), ...clockSignal({ at: 4, beats: 3, tempo: 90 })];
  expect(follow(follower, [...played, message(5.99, 'FC')]).at(-1).seconds).toBeCloseTo(6, 2);
  const resumed = follow(follower, [message(7.99, 'FB'), ...clockSignal({ at: 8, beats: 3, tempo: 90 })]);
  expect(resumed.at(-1).seconds).toBeCloseTo(resumed.at(-1).at - 2, 2);
  expect(follow(follower, [message(10, 'FC'), message(10.1, 'F2 00 00')]).at(-1).seconds).toBe(0);
});

it.each([
  [120, 40, 0],
  [40, 200, 0],
  [200, 50, 1],
  [90, 20, 1],
])(
  'keeps real seconds when the tempo goes from %i to %i, with at most %i relocation',
  (from, to, relocations) => {
    const states = run([
      START,
      ...clockSignal({ beats: 8, tempo: from }),
      ...clockSignal({ at: 480 / from, beats: 8, tempo: to }),
    ]);
    expect(interruptions(states)).toBeLessThanOrEqual(relocations);
    expect(states.at(-1)).toMatchObject({
      seconds: expect.closeTo(states.at(-1).at, 2),
      beats: expect.closeTo(16 - 1 / 24, 2),
    });
  },
);

it('takes the tempo from clocks while stopped, but not the position', () => {
  const states = run([
    START,
    ...clockSignal({ beats: 1 }),
    message(0.49, 'FC'),
    ...clockSignal({ at: 0.5, beats: 4, tempo: 150 }),
  ]);
  expect(states.at(-1)).toMatchObject({ playing: false, beats: 1, tempo: 150 });
  expect(run(clockSignal({ beats: 2 })).at(-1)).toMatchObject({ playing: false, beats: null, tempo: 120 });
});

it('continues from a pointer, from where it stopped, and from the top after Song Select', () => {
  const follower = new ClockFollower();
  const beatsAfter = (at, ...texts) =>
    follow(follower, [...texts.map((text) => message(at, text)), ...clockSignal({ at, beats: 1 })])[
      texts.length
    ].beats;
  expect([
    beatsAfter(0, 'F2 00 01', 'FB'),
    beatsAfter(1, 'FC', 'FB'),
    beatsAfter(2, 'FC', 'F3 05', 'FB'),
  ]).toEqual([32, 33, 0]);
  expect(follower.counter.song).toBe(5);
});

it('reads whole-millisecond stamps as near 120', () => {
  let at = 0;
  const signal = [0, 20, 21, 21, 21, 21, 20, 22, 21, 21, 21, 20, 22, 19, 21].map((gap) =>
    message((at += gap / 1000), 'F8'),
  );
  expect(
    worst(
      run(signal)
        .slice(6)
        .map(({ tempo }) => tempo - 120),
    ),
  ).toBeLessThan(1.5);
});

it('shows a steady tempo under ±1 ms of jitter', () => {
  const tempos = run([
    START,
    ...jittered(clockSignal({ beats: 200, tempo: 103 }), seededRandom(1), 0.001),
  ]).map(({ tempo }) => tempo);
  expect(worst(tempos.slice(48).map((tempo) => tempo - 103))).toBeLessThan(0.2);
  expect(new Set(tempos.slice(240))).toEqual(new Set([103]));
});

it.each([
  ['blocks of 512', (signal) => inBlocks(signal, 512 / 48000)],
  ['blocks of 1024', (signal) => inBlocks(signal, 1024 / 48000)],
  ['blocks of 2048', (signal) => inBlocks(signal, 2048 / 44100)],
  ['a stall of 300 ms', (signal) => disturb(signal, (at) => (at > 5 && at < 5.3 ? 5.3 : at))],
  ['a drop-out of ten clocks', (signal) => signal.toSpliced(300, 10)],
])('stays locked and in place with %s', (_, spoil) => {
  for (const tempo of [87, 116, 120, 174]) {
    const states = run([START, ...spoil(clockSignal({ beats: 100, tempo }))]);
    const late = states.slice(-1000);
    expect(interruptions(states), `${tempo}`).toBe(0);
    expect(worst(late.map(({ at, beats }) => at - (beats * 60) / tempo)), `${tempo}`).toBeLessThan(0.035);
    expect(worst(late.map((state) => state.tempo - tempo)), `${tempo}`).toBeLessThan(0.5);
  }
});

it.each([150, 90, 240, 60])('follows a step from 120 to %i BPM, with seconds running on', (tempo) => {
  const states = run([START, ...clockSignal({ beats: 8 }), ...clockSignal({ at: 4, beats: 16, tempo })]);
  expect(states.at(-1)).toMatchObject({
    tempo,
    beats: expect.closeTo(24 - 1 / 24, 3),
    seconds: expect.closeTo(states.at(-1).at, 5),
  });
  expect(interruptions(states)).toBe(0);
});

it('follows a ramp closely', () => {
  let at = 0;
  const signal = Array.from({ length: 1000 }, (_, tick) => message((at += 2.5 / (100 + tick * 0.06)), 'F8'));
  const states = run([START, ...jittered(signal, seededRandom(1), 0.0005)]).slice(1);
  expect(worst(states.map(({ beats }, tick) => beats - tick / 24).slice(48))).toBeLessThan(0.006);
  expect(states.at(-1).tempo).toBeGreaterThan(158);
});

it('turns beats into seconds by the tempo map, when there is one', () => {
  const last = run([START, ...clockSignal({ beats: 4.04, tempo: 90 })], { map: TempoMap.constant(120) }).at(
    -1,
  );
  expect(last).toMatchObject({
    beats: expect.closeTo(4, 4),
    seconds: expect.closeTo(2, 4),
    tempo: 90,
    speed: 0.75,
  });
});

it('follows bar markers and time signatures', () => {
  const follower = new ClockFollower();
  const barBeat = (signal) => {
    const { beats } = follow(follower, signal).at(-1);
    return formatBarBeat(follower.timeline.meter, beats);
  };
  const threeFour = message(1, 'F0 7F 7F 03 42 04 03 02 18 08 F7');
  expect(
    barBeat([START, ...clockSignal({ beats: 2 }), threeFour, ...clockSignal({ at: 1, beats: 5.5 })]),
  ).toBe('3|1');
  const bar40 = [
    message(3.75, 'FC'),
    message(4, 'F2 00 04'),
    message(4, 'F0 7F 7F 03 01 28 00 F7'),
    message(4, 'FB'),
  ];
  expect(barBeat([...bar40, ...clockSignal({ at: 4, beats: 1.5 })])).toBe('40|2');
  expect(stateOf(follower, 4.5).beats).toBeCloseTo(129, 3);
});

it('freewheels, stops, and carries on from its count when the clock returns', () => {
  const follower = new ClockFollower();
  follow(follower, [START, ...clockSignal({ beats: 4 })]);
  expect(stateOf(follower, 2.2)).toMatchObject({ playing: true, lock: 'freewheel' });
  expect(stateOf(follower, 2.5)).toMatchObject({ playing: false, lock: 'none', beats: 4 });
  expect(follow(follower, clockSignal({ at: 9, beats: 1 }))[12].beats).toBeCloseTo(4.5, 4);
});
