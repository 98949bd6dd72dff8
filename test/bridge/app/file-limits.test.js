import { describe, expect, it } from 'vitest';
import { parseConfig } from '../../../bridge/app/config/config-file.ts';
import { readCueFile } from '../../../bridge/app/cue-files/cue-file.ts';
import { doFileJob } from '../../../bridge/app/file-jobs/do-file-job.ts';
import { FileReader } from '../../../bridge/app/file-jobs/file-reader.ts';
import { parseTempoFile } from '../../../bridge/platform/files/tempo-file.ts';
import { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { inSoak } from '../../hosts/sweep.js';
import {
  meterEvent,
  midiFile,
  repeated,
  tempoEvent,
  textCell,
  textRow,
  understated,
  workbook,
} from '../../hosts/user-files.js';

const read = (path, content) => readCueFile(path, () => {}, Buffer.from(content));
const namesIn = async (path, content) => (await read(path, content)).map(({ name }) => name);
const TOP = textRow(1, ['position', 'name']) + textRow(2, ['1s', 'A']);

/** Each makes a list from its titles and rows. */
const FORMS = {
  'a.csv': (titles, rows) => [titles, ...rows].join('\n'),
  'a.yaml': (titles, rows) =>
    rows.map((row) => `- ${row.map((cell, at) => `${titles[at]}: ${cell}`).join('\n  ')}\n`).join(''),
  'a.xlsx': (titles, rows) => workbook([[titles, ...rows].map((row, at) => textRow(at + 1, row)).join('')]),
};

describe.each(Object.entries(FORMS))('%s', (path, form) => {
  it.each([
    ['name', 1024],
    ['to', 4000],
  ])('may have a %s of %i characters, and no more', async (title, most) => {
    const list = (length) => form(['position', title], [['1s', 'x'.repeat(length)]]);
    expect((await read(path, list(most)))[0][title]).toHaveLength(most);
    await expect(read(path, list(most + 1))).rejects.toThrow(`it to ${most} characters`);
  });

  inSoak(it)('may have 20,000 cues, and no more', async () => {
    const list = (length) =>
      form(
        ['position'],
        Array.from({ length }, (_, n) => [`${n}s`]),
      );
    expect(await read(path, list(20_000))).toHaveLength(20_000);
    await expect(read(path, list(20_001))).rejects.toThrow('more than 20000 cues. Split it.');
  });
});

describe('a table', () => {
  inSoak(it)('may have 40,000 rows beside any number of empty ones, and no more', async () => {
    const list = (comments) => `${'\n'.repeat(2000)}position,name\n${'# a\n,\n'.repeat(comments)}1s,A`;
    expect(await namesIn('a.csv', list(39_999))).toEqual(['A']);
    await expect(read('a.csv', list(40_000))).rejects.toThrow('more than 40000 rows');
  });

  inSoak(it)('may have 16,384 filled cells in a row, and no more', async () => {
    const list = (own) => `position${repeated(own, (n) => `,own${n}`)},name\n1s${','.repeat(own)},A`;
    expect(await namesIn('a.csv', list(16_382))).toEqual(['A']);
    await expect(read('a.csv', list(16_383))).rejects.toThrow('limit of 16384 filled cells');
  });

  it('is refused for a far cell that is past its titles', async () => {
    await expect(read('a.csv', `position,name\n1s,A${','.repeat(500)}x`)).rejects.toThrow(
      'more cells than columns',
    );
  });
});

describe('a workbook', () => {
  it('loads with a far cell, a false size and cells merged across the sheet', async () => {
    const book = workbook(
      [TOP + textRow(1_048_575, ['2s', 'B']) + `<row r="1048576">${textCell('XFD1048576', 'x')}</row>`],
      {
        before: '<dimension ref="A1:A1"/>',
        after: '<mergeCells><mergeCell ref="C1:XFD1048576"/></mergeCells>',
      },
    );
    expect((await read('a.xlsx', book)).map(({ origin }) => origin)).toEqual(
      [2, 1_048_575].map((row) => `a.xlsx, sheet "S1", row ${row}`),
    );
  });

  it('has its far columns read', async () => {
    const rows =
      textRow(1, ['position'], textCell('XFD1', 'name')) + textRow(2, ['1s'], textCell('XFD2', 'Far'));
    expect(await namesIn('a.xlsx', workbook([textRow(1, ['Cast']), rows]))).toEqual(['Far']);
  });

  it('gives the text that a cell shows', async () => {
    const cells = [
      't="s"><v>0</v>',
      't="str"><f>A1</f><v>a &amp; &#x1F3B5;</v>',
      '><v>1.50</v>',
      's="0"><v>0.0009780092592592</v>',
      's="1"><v>7</v>',
    ];
    const book = workbook(
      [TOP + cells.map((cell) => `<row>${textCell('A', '2s')}<c ${cell}</c></row>`).join('')],
      {
        strings: '<si><r><t>One</t></r><r><t>_x000D_\ntwo </t></r><rPh><t>guide</t></rPh></si>',
        styles:
          '<numFmts><numFmt numFmtId="164" formatCode="[h]:mm:ss.000"/><numFmt numFmtId="165" formatCode="0 &quot;ms&quot;"/></numFmts><cellXfs><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs>',
      },
    );
    expect(await namesIn('a.xlsx', book)).toEqual(['A', 'One\ntwo', 'a & 🎵', '1.5', '00:01:24.500', '7']);
  });

  it('is refused when it is cut short', async () => {
    await expect(read('a.xlsx', workbook([TOP]).subarray(0, 400))).rejects.toThrow('Save it again');
  });

  inSoak(it)('is refused past 32 MB, whatever sizes it states', async () => {
    const bomb = workbook([TOP + ' '.repeat(2 ** 25)]);
    await expect(read('a.xlsx', bomb)).rejects.toThrow('limit of 32 MB');
    await expect(read('a.xlsx', understated(bomb))).rejects.toThrow('limit of 32 MB');
  });

  inSoak(it)('cannot multiply one long cell of actions without end', async () => {
    const rows = repeated(2001, (n) => textRow(n + 2, ['1s'], '<c t="s"><v>0</v></c>'));
    const book = workbook([textRow(1, ['position', 'midi']) + rows], {
      strings: `<si><t>${'F8'.repeat(2000)}</t></si>`,
    });
    await expect(read('a.xlsx', book)).rejects.toThrow('limit of 8 million characters');
  });
});

describe.each([
  ['short', ''],
  ['long', `#${' '.repeat(40_000)}\n`],
])('%s YAML', (_, padding) => {
  const list = (other) => read('a.yaml', `${padding}${other}\ncues: [{position: 1s}]`);

  inSoak(it)('may have 2,000 aliases of an anchor, and no more', async () => {
    expect(await list(`x: [&a b${', *a'.repeat(2000)}, &c d, *c]`)).toHaveLength(1);
    await expect(list(`x: [&a b${', *a'.repeat(2001)}]`)).rejects.toThrow('limit of 2000 aliases');
  });

  it('may nest 32 levels, and no more', async () => {
    const flow = (levels) => `x: ${'['.repeat(levels - 1)}a${']'.repeat(levels - 1)}`;
    const block = (levels) => `${repeated(levels, (n) => `${' '.repeat(n)}x:\n`)}${' '.repeat(levels)}a`;
    for (const nested of [flow, block]) {
      expect(await list(nested(32))).toHaveLength(1);
      await expect(list(nested(33))).rejects.toThrow('limit of 32 levels');
    }
  });

  it('is refused when its aliases multiply', async () => {
    const bomb = `a0: &a0 [x]\n${repeated(12, (n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]\n`)}`;
    await expect(list(bomb)).rejects.toThrow('limit of 32 million characters');
  });
});

it('a rule of dashes in a comment is no nesting', () => {
  expect(parseConfig(`# ${'- '.repeat(40)}\nrate: 25`, 'a.yaml').rate).toBe('25');
});

describe('what crosses from the reader', () => {
  async function* cloned(job) {
    for await (const reply of doFileJob(job)) yield structuredClone(reply);
  }

  it('is the whole of a tempo map of several pages', async () => {
    const isMeter = (n) => n % 100 === 0;
    const bytes = midiFile(1, 5000, (n) =>
      isMeter(n) ? meterEvent(3 + (n % 7)) : [0x80, ...tempoEvent(400_000 + n)],
    );
    const expected = TempoMap.fromChanges(
      Array.from({ length: 5000 }, (_, n) => ({
        beats: (n + 1) / 96,
        ...(isMeter(n)
          ? { signature: { numerator: 3 + (n % 7), denominator: 4 } }
          : { tempo: 60e6 / (400_000 + n) }),
      })),
    );
    const { map } = await new FileReader(cloned).tempoMap({ path: 'a.mid', bytes }, expect.unreachable);
    expect(JSON.stringify([...map.points])).toBe(JSON.stringify(expected.points));
    expect(map.atSeconds(19)).toEqual(expected.atSeconds(19));
    // Settings are compared by their JSON.
    expect(JSON.stringify(map)).toBe(JSON.stringify(parseTempoFile(bytes).map));
    bytes[bytes.length - 5]++;
    expect(JSON.stringify(map)).not.toBe(JSON.stringify(parseTempoFile(bytes).map));
  });

  it('is refused before it fills a small heap', async () => {
    const file = { path: 'a.csv', bytes: Buffer.from(`position\n${'1s\n'.repeat(50)}`) };
    expect(await new FileReader(cloned, 100_000).cues(file, expect.unreachable)).toHaveLength(50);
    await expect(new FileReader(cloned, 10_000).cues(file, expect.unreachable)).rejects.toThrow(
      '--max-old-space-size',
    );
  });
});
