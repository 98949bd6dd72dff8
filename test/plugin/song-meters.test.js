import { expect, it } from 'vitest';
import { SongMeters } from '../../plugin/link/song-meters.ts';
import { TempoMap } from '../../plugin/time/tempo-map.ts';
import { AT_REST } from '../../plugin/time/timeline.ts';

it('finds the coming meters of a long map without reading all of it', () => {
  // A change of tempo on each beat, and bars of 3/4 and 4/4 in turn.
  const changes = Array.from({ length: 7000 }, (_, beats) => {
    const numerator = { 0: 3, 3: 4 }[beats % 7];
    return { beats, tempo: 100 + (beats % 9), signature: numerator && { numerator, denominator: 4 } };
  });
  let reads = 0;
  const points = new Proxy(TempoMap.fromChanges(changes).points, { get: (all, key) => (reads++, all[key]) });
  const meters = new SongMeters(new TempoMap(points));
  const coming = (beats) => {
    const starts = [];
    const { timeline } = meters.applyTo({ ...AT_REST, at: 0, speed: 1, beats }, 0);
    for (let segment = timeline.next; segment; segment = segment.next) starts.push(segment.meter.barStart);
    return starts;
  };
  expect(coming(3500)).toEqual([3503, 3507, 3510, 3514]);
  expect(coming(-2)).toEqual([3, 7, 10, 14]);
  expect(coming(6994)).toEqual([6996]);
  expect(reads).toBeLessThan(400);
});
