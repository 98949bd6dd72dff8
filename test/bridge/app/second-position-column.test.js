import { describe, expect, it } from 'vitest';
import { parseCues } from '../../../bridge/app/cue-files/cue-file.ts';
import { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { MIDNIGHT } from '../../../plugin/time/timecode.ts';

const seconds = (text) =>
  parseCues(text, 'list.csv').map(
    (cue) => cue.place({ rate: '25', start: MIDNIGHT }, TempoMap.constant(120)).seconds,
  );

describe('a second position column', () => {
  it.each([
    'Timecode,Cue,Time,msc\n00:00:10:00,1,3s,GO 1\n00:00:20:00,2,5,GO 2\n,3,2s,GO 3',
    'Timecode,Time,msc\n,2s,GO 1\n00:00:10:00,3s,GO 2\n00:00:20:00,3s,GO 3',
    'Timecode,Time,msc\n00:00:03:00,3s,GO 1\n00:00:20:00,5s,GO 2\n,2s,GO 3',
    'Timecode,Time,msc\n00:00:10:00,3,GO 1\n,2s,GO 2',
    'position,Time,msc\n0:10,0:03,GO 1\n,0:02,GO 2',
    'position,Time,msc\n5|1,3s,GO 1\n,2s,GO 2',
  ])('does not stand in for the first in %j', (text) =>
    expect(() => seconds(text)).toThrow('this cue has no position'),
  );

  it.each([
    'Timecode,Time\n00:00:10:12,0:10\n,0:30',
    'Timecode,Time\n01:00:10:00,0:10\n,0:30',
    'Timecode,Time\n00:59:58:00,0:00\n01:00:08:00,0:10\n,0:30',
    'Timecode,Time\n00:00:10:00,10.010s\n00:49:57:00,3000.000s\n,0:30',
  ])('stands in where it agrees, in %j', (text) => expect(seconds(text).at(-1)).toBe(30));

  it('refines the first only if it agrees in every row', () => {
    expect(seconds('position,Time\n0:02,2.5s\n0:20,20.25s')).toEqual([2.5, 20.25]);
    expect(seconds('position,Time\n0:02,2.5s\n0:20,1.5s')).toEqual([2, 20]);
  });
});

it('reads a row that begins with # as a cue under a column titled #', () =>
  expect(seconds('#,position\n#1,00:00:10:00')).toEqual([10]));
