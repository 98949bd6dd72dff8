import { expect, it } from 'vitest';
import { ClockRenderer } from '../../plugin/render/clock-renderer.ts';
import { foresee } from '../../plugin/time/foresee.ts';
import { meterFromZero } from '../../plugin/time/meter.ts';
import { TempoMap } from '../../plugin/time/tempo-map.ts';
import { positionAt } from '../../plugin/time/timeline.ts';
import { announcements, hex, playClock } from '../hosts/gear.js';
import { LanePlayer } from '../hosts/lane-player.js';
import { gaps, worst } from '../hosts/statistics.js';

const TICK = 1 / 48;
const player = (options, lane, warn) => new LanePlayer(new ClockRenderer(options, warn), lane);
const close = (values) => values.map((value) => expect.closeTo(value, 9));

it('sends Start a millisecond before a clock on beat zero', () => {
  const { sent } = player().jump({ at: 1 }).run(1.01);
  expect(sent).toEqual([
    { at: 0.999, bytes: [0xfa] },
    { at: 1, bytes: [0xf8] },
  ]);
});

it('from beat 0.52 ticks at number 13, and lets gear join on the next sixteenth', () => {
  const out = player().jump({ beats: 0.52 }).run(0.2);
  expect(out.times(0xf8)[0]).toBeCloseTo((13 / 24 - 0.52) / 2, 9);
  expect(announcements(out.sent)).toEqual(['FC', 'F2 03 00', 'FB']);
  expect(playClock(out.sent)[0]).toEqual({ tick: 18, at: expect.closeTo(0.115, 9) });
});

it('puts tick n at n * 2500 / BPM ms at every tempo', () => {
  for (let tempo = 20; tempo <= 300; tempo += 8.3) {
    const ticks = playClock(player().jump({ tempo }).run(60).sent);
    expect(worst(ticks.map(({ at, tick }) => at - (tick * 2.5) / tempo))).toBeLessThan(1e-9);
  }
});

it('meets every change of a tempo map on time', () => {
  const map = TempoMap.fromChanges(
    Array.from({ length: 80 }, (_, step) => ({ beats: step * 0.1, tempo: 80 + 2 * step })),
  );
  const out = player().jump(map.atBeats(0));
  const ticks = playClock(out.follow(foresee(out.timeline, map, 10)).run(6).sent);
  expect(worst(ticks.map(({ at, tick }) => at - map.atBeats(tick / 24).seconds))).toBeLessThan(1e-9);
  expect(announcements(out.sent)).toEqual(['FA']);
});

it('keeps the beat across a loop of 17 sixteenths', () => {
  const loop = { start: TempoMap.constant().atBeats(4), end: 8.25 };
  const out = player()
    .jump({ beats: 4, loop })
    .run(100 * 2.125 - 0.01);
  const ticks = playClock(out.sent);
  expect(ticks.map(({ tick }) => tick)).toEqual(
    Array.from({ length: 10200 }, (_, index) => 96 + (index % 102)),
  );
  expect(worst(ticks.map(({ at }, index) => at - index * TICK))).toBeLessThan(1e-9);
  expect(announcements(out.sent).slice(3, 6)).toEqual(['FC', 'F2 10 00', 'FB']);
});

it('announces a wrap once when a correction arrives in the middle of it', () => {
  const out = player().jump({ loop: { start: TempoMap.constant().atBeats(0), end: 4 } });
  out
    .run(1.998)
    .follow({ ...out.timeline, at: 0.0005 })
    .run(1);
  expect(announcements(out.sent)).toEqual(['FA', 'FC', 'FA']);
});

it('plays the ticks of a start that it heard of late, at twice the pace', () => {
  const out = player().stall(0.06).jump({ at: 0 }).run(1);
  expect(announcements(out.sent)).toEqual(['FA']);
  expect(Math.min(...gaps(out.times(0xf8)))).toBeCloseTo(TICK / 2, 9);
  expect(playClock(out.sent)[24].at).toBeCloseTo(0.5, 9);
});

it('divides on ticks 0, 6, 12, and multiplies', () => {
  expect(player({ ppqn: 4 }).jump().run(0.3).times(0xf8)).toEqual(close([0, 6 * TICK, 12 * TICK]));
  expect(player({ ppqn: 96 }).jump().run(0.5).times(0xf8)).toHaveLength(96);
});

it('keeps a divided clock in phase with a bar of 7/8', () => {
  const meter = meterFromZero({ numerator: 7, denominator: 8 });
  expect(player({ ppqn: 1 }).jump({ meter, tempo: 60 }).run(5).times(0xf8)).toEqual(
    close([0, 1, 2, 3, 3.5, 4.5]),
  );
});

it('swings the off-beat sixteenths and leaves the eighths', () => {
  const times = player({ swing: 66 }).jump({ tempo: 60 }).run(1.01).times(0xf8);
  expect([0, 6, 12, 18, 24].map((tick) => times[tick])).toEqual(close([0, 0.33, 0.5, 0.83, 1]));
});

it('with the pointer off, never sends one, and starts gear on the next bar', () => {
  const out = player({ spp: false }).jump({ beats: 5 }).run(2).jump({ beats: 9, speed: 0 }).run(1);
  expect(announcements(out.sent)).toEqual(['FA', 'FC']);
  expect(playClock(out.sent)[0].at).toBe(1.5);
});

it('with transport off, sends clocks alone', () => {
  const out = player({ transport: false }).jump({ beats: 5 }).run(1).jump({ speed: 0 }).run(1);
  expect(out.sent.map(({ bytes }) => bytes[0])).toEqual(Array(48).fill(0xf8));
});

it('with the idle clock on, ticks on after Stop without a hitch', () => {
  const out = player({ idleClock: true }).jump().run(1.01).jump({ beats: 2.02, speed: 0 }).run(1);
  expect(announcements(out.sent)).toEqual(['FA', 'FC', 'F2 09 00']);
  expect(gaps(out.times(0xf8))).toEqual(close(Array(96).fill(TICK)));
});

it('marks each bar just before its first clock, with the meter when it changes', () => {
  const map = TempoMap.fromChanges([{ beats: 4, signature: { numerator: 6, denominator: 8 } }]);
  const out = player({ notation: true }).jump();
  out
    .follow(foresee(out.timeline, map, 10))
    .run(3.6)
    .jump({ speed: 0 })
    .run(1);
  expect(announcements(out.sent).map((text) => text.replace(/^F0 7F 7F 03 | F7$/g, ''))).toEqual([
    ...['02 04 04 02 18 08', '01 01 00', 'FA'],
    ...['02 04 06 03 0C 08', '01 02 00', '01 03 00'],
    ...['FC', '01 00 40', 'F2 00 00'],
  ]);
  const marker = out.sent.findIndex(({ bytes }) => hex(bytes).includes('03 01 03 00'));
  expect(out.sent[marker + 1]).toEqual({ at: 3.5, bytes: [0xf8] });
});

it.each([
  [{}, 0],
  [{ ppqn: 2 }, 1],
  [{ ppqn: 2, transport: false }, 0],
  [{ spp: false }, 1],
])('warns when gear cannot join at the start of a loop: %j', (options, count) => {
  const warnings = new Set();
  player(options, {}, (text) => warnings.add(text))
    .jump({ loop: { start: TempoMap.constant().atBeats(1), end: 3 } })
    .run(4);
  expect(warnings.size).toBe(count);
});

it('wraps the pointer past 16,383 with a warning, and clocks on', () => {
  const warnings = [];
  const out = player({}, {}, (text) => warnings.push(text))
    .jump({ beats: 4097 })
    .run(1);
  expect(announcements(out.sent)).toEqual(['FC', 'F2 04 00', 'FB']);
  expect([warnings.length, out.times(0xf8).length]).toEqual([1, 48]);
});

it.each([-13.8, 250])('moves start, ticks and stop by an offset of %f ms', (amount) => {
  const out = player({}, { offset: { amount, unit: 'ms' } })
    .jump({ at: 1 })
    .run(2.01);
  out.jump({ speed: 0 }).run(1);
  expect(worst(playClock(out.sent).map(({ at, tick }) => at - 1 - tick * TICK - amount / 1000))).toBeLessThan(
    1e-9,
  );
  expect(out.times(0xfc)).toEqual(close([2.01 + Math.max(0, amount / 1000)]));
});

it('holds gear until the song reaches zero', () => {
  const out = player().jump({ beats: -2 }).run(2);
  expect(playClock(out.sent)[0]).toEqual({ tick: 0, at: 1 });
});

it('catches up after a short stall, and relocates after a long one', () => {
  const out = player().jump().run(1).stall(0.1).run(1);
  expect(announcements(out.sent)).toEqual(['FA']);
  out.stall(2).run(1);
  expect(announcements(out.sent)).toEqual(['FA', 'FC', 'F2 21 00', 'FB']);
  expect(Math.min(...gaps(out.times(0xf8)))).toBeGreaterThan(TICK / 2 - 1e-9);
  const last = playClock(out.sent).at(-1);
  expect(last.tick / 24).toBeCloseTo(positionAt(out.timeline, last.at).beats, 9);
});
