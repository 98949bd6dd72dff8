import { expect, it } from 'vitest';
import { readCueFile } from '../../../bridge/app/cue-files/cue-file.ts';
import { textRow, workbook } from '../../hosts/user-files.js';

it.each([
  ['<c><f>D2</f><v></v></c>', [], [expect.stringMatching(/row 2: a formula was saved without its value/)]],
  ['<c t="str"><f>D2</f><v></v></c>', [], []],
  ['<c t="str"><f>D2</f><v>C0 01</v></c><c s="1"/>', [[0xc0, 1]], []],
])('warns only of a formula that has no value: %s', async (cell, midi, expected) => {
  const warnings = [];
  const bytes = workbook([textRow(1, ['position', 'midi']) + textRow(2, ['1s'], cell)]);
  const [cue] = await readCueFile('show.xlsx', (warning) => warnings.push(warning), bytes);
  expect([cue.midi, warnings]).toEqual([midi, expected]);
});
