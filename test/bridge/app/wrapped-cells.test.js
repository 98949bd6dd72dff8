import { expect, it } from 'vitest';
import { parseCues } from '../../../bridge/app/cue-files/cue-file.ts';

function read(text) {
  const warnings = [];
  const cues = parseCues(text, 'show.csv', (warning) => warnings.push(warning));
  return { names: cues.map(({ name }) => name), midi: cues.flatMap(({ midi }) => midi), warnings };
}

it.each([
  'position,name,notes\n1s,A,"Wait\n2s, then fade"\n3s,B,',
  'position,name,notes\n1s,A,"Wait\n2s, then fade, slowly\nand go"\n3s,B,',
  'position;name;notes\n1s;A;"Wait\n2s;then fade"\n3s;B;',
])('loads a cell with a line that only begins like a cue, and says so: %j', (text) => {
  expect(read(text)).toMatchObject({
    names: ['A', 'B'],
    warnings: [expect.stringMatching(/line 2: "2s.*is read as a line of this cell/)],
  });
});

it.each([
  'position,name,midi\n1s,"Intro\n2s,12",C0 02',
  'position,name,midi\n1s,"Intro,C0 01\n2s,B,C0 02\nACT 2",,',
  'position, name\n1s, "Intro\n2s, 12"',
])('refuses a cell that has taken in a row: %j', (text) => {
  expect(() => read(text)).toThrow(/line 2: a quotation mark is not closed/);
});

it.each(['name,"Cue\nnumber",position,midi', '"Cue\nname","Who\ncalls it","Start\ntime","MIDI\nmessage"'])(
  'reads a header whose titles have several lines: %j',
  (header) => {
    expect(read(`A "show\n${header}\nA,1,1s,C0 01`)).toEqual({
      names: ['A'],
      midi: [[0xc0, 1]],
      warnings: [],
    });
  },
);
