import { expect, it } from 'vitest';
import { parseCues } from '../../../bridge/app/cue-files/cue-file.ts';
import { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { MIDNIGHT } from '../../../plugin/time/timecode.ts';

it.each([
  ['1:30.5', { seconds: 90.5 }],
  ['17b', { beats: 17 }],
  ['24000 samples', { seconds: 0.5 }],
])(
  'works out %s when it is read, so that the bridge need not each time that it places it',
  (text, position) => {
    const [cue] = parseCues(`Sample rate: 48000\nposition\n${text}`, 'show.csv');
    const [first, second] = ['25', '30'].map((rate) =>
      cue.place({ rate, start: MIDNIGHT }, TempoMap.constant()),
    );
    expect(first).toEqual(position);
    expect(second).toBe(first);
  },
);

it.each([
  ['a line each', (entries) => entries.map((entry) => `- ${entry}\n`).join(''), 301],
  ['one line', (entries) => `\n[${entries.join(', ')}]`, 2],
])('names the line of a cell that is too long in long YAML, with cues on %s', (_, join, line) => {
  const cue = (length) => `{position: 1s, name: ${'x'.repeat(length)}}`;
  expect(() => parseCues(join([...Array(300).fill(cue(100)), cue(1025)]), 'show.yaml')).toThrow(
    `show.yaml, line ${line}, name: keep it to 1024 characters.`,
  );
});
