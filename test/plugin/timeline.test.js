import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InternalTransport } from '../../plugin/time/internal-transport.ts';
import { barBeatToBeats, beatsToBarBeat, meterFromZero } from '../../plugin/time/meter.ts';
import { parsePosition } from '../../plugin/time/position.ts';
import { TapTempo } from '../../plugin/time/tap-tempo.ts';
import { TempoMap } from '../../plugin/time/tempo-map.ts';
import { DEFAULT_FORMAT } from '../../plugin/time/timecode-format.ts';
import { AT_REST, beatsAt, positionAt, timeAtBeat } from '../../plugin/time/timeline.ts';

const MAP = TempoMap.fromChanges([
  { beats: 8, tempo: 60, signature: { numerator: 7, denominator: 8 } },
  { beats: 15, tempo: 240, signature: { numerator: 3, denominator: 4 } },
]);

it('converts between instants and beats, both ways', () => {
  const timeline = { ...AT_REST, at: 10, beats: 4, speed: 0.5, tempo: 90 };
  expect(beatsAt(timeline, 14)).toBe(7);
  expect(timeAtBeat(timeline, 7)).toBe(14);
});

it('knows where a loop is after a day', () => {
  const loop = { start: TempoMap.constant().atBeats(4), end: 8 };
  expect(positionAt({ ...AT_REST, speed: 1, loop }, 86400.5)).toMatchObject({
    beats: 5,
    seconds: 2.5,
    lap: 43199,
  });
});

it('plays on past a loop that it began after', () => {
  const loop = { start: TempoMap.constant().atBeats(0), end: 4 };
  expect(positionAt({ ...AT_REST, beats: 4, speed: 1, loop }, 10).beats).toBe(24);
});

it('counts bars and beats in any meter', () => {
  const meter = (numerator, denominator) => meterFromZero({ numerator, denominator });
  expect(barBeatToBeats(meter(3, 4), { bar: 6, beat: 3 + 100 / 480 }) * 480).toBeCloseTo(8260, 9);
  expect(beatsToBarBeat(meter(6, 8), 4)).toEqual({ bar: 2, beat: 3 });
  expect(beatsToBarBeat(meter(4, 4), -1)).toEqual({ bar: 0, beat: 4 });
  const anyMeter = fc.tuple(fc.integer({ min: 1, max: 31 }), fc.constantFrom(1, 2, 4, 8, 16, 32));
  fc.assert(
    fc.property(anyMeter, fc.integer({ min: -999, max: 1e6 }), (signature, ticks) => {
      const counted = beatsToBarBeat(meter(...signature), ticks / 24);
      expect(counted.beat).toBeLessThan(signature[0] + 1);
      expect(barBeatToBeats(meter(...signature), counted)).toBeCloseTo(ticks / 24, 8);
    }),
  );
});

it('converts through a tempo map', () => {
  expect(TempoMap.constant(60).atBeats(2000 / 480).seconds).toBeCloseTo(4.166667, 6);
  expect(MAP.atBeats(19)).toMatchObject({ seconds: 12, tempo: 240 });
  expect(MAP.atSeconds(12).beats).toBe(19);
  expect(MAP.atBarBeat({ bar: 4, beat: 2 }).beats).toBe(12);
  expect(MAP.atBarBeat({ bar: 6, beat: 1 }).beats).toBe(18);
});

it('reads each form of position', () => {
  const read = (text) => parsePosition(text, DEFAULT_FORMAT, MAP);
  expect(['00:01:00:05', '00.01.00.05', '90.5S', ' 17.25b', '5|1'].map(read)).toEqual([
    { seconds: 60.2 },
    { seconds: 60.2 },
    { seconds: 90.5 },
    { beats: 17.25 },
    { beats: 15 },
  ]);
  expect(() => read('12')).toThrow(/Say what it counts: 12s/);
  expect(() => read('0|1')).toThrow(/count from 1/);
  expect(() => read('3|8')).toThrow(/7\/8/);
  expect(() => read('00:00:00:25')).toThrow(/00 to 24/);
  expect(() => read('9999999s')).toThrow(/48 hours/);
});

it('taps a tempo, starts over at a new one, and ignores a bounce', () => {
  const taps = new TapTempo();
  const tempos = [0, 0.5, 0.51, 1, 2, 3, 10].map((at) => taps.tap(at));
  expect(tempos).toEqual([null, 120, null, 120, 60, 60, null]);
});

describe('the internal transport', () => {
  const at = (transport, now) => positionAt(transport.timeline, now);

  it('starts at a set instant, unless it is stopped first', () => {
    const transport = new InternalTransport();
    transport.obey({ type: 'play', at: 5 }, 1);
    transport.obey({ type: 'locate', position: { beats: 8 } }, 2);
    expect([at(transport, 4.9).beats, at(transport, 6).beats]).toEqual([8, 10]);
    transport.obey({ type: 'stop' }, 3);
    expect(at(transport, 6).speed).toBe(0);
  });

  it('keeps both timecode and beats running through a change of tempo', () => {
    const transport = new InternalTransport();
    transport.obey({ type: 'play' }, 0);
    const { epoch } = at(transport, 1);
    transport.obey({ type: 'tempo', bpm: 60 }, 10);
    expect(at(transport, 12)).toMatchObject({ seconds: 12, beats: 22, epoch });
  });

  it('foresees a tempo map, also around a loop', () => {
    const transport = new InternalTransport(MAP);
    transport.obey({ type: 'loop', on: true, start: 6, length: 13 }, 0);
    transport.obey({ type: 'play' }, 0);
    for (let now = 0; now < 60; now += 0.37) {
      transport.poll(now);
      const seconds = now + 1 < 12 ? now + 1 : 3 + ((now + 1 - 3) % 9);
      expect(at(transport, now + 1).beats).toBeCloseTo(MAP.atSeconds(seconds).beats, 9);
    }
    expect(() => transport.obey({ type: 'tempo', bpm: 100 }, 60)).toThrow(/tempo map/);
  });
});
