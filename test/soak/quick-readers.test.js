// The quick readers of CSV and of long YAML, against the libraries that read the lists of earlier releases.
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { csvRecords } from '../../bridge/platform/files/csv-records.ts';
import { readLongList, readShortList } from '../../bridge/platform/files/yaml-list.ts';

const textOf = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((all) => all.join(''));

function orRefused(read) {
  try {
    return read();
  } catch {
    return 'refused';
  }
}

it('CSV has the cells that csv-parse finds', () => {
  const cell = fc.oneof(
    textOf(['a', ' ', '\t', '\u00a0', '"', 'é', ';'], 3),
    textOf(['a', ' ', '""', '\n', ',', ';'], 3).map((text) => ` "${text}" `),
  );
  const table = fc.array(fc.array(cell, { maxLength: 3 }), { maxLength: 3 });
  fc.assert(
    fc.property(table, fc.constantFrom(',', ';', '\t'), (rows, delimiter) => {
      const text = rows.map((row) => row.join(delimiter)).join('\n');
      // csv-parse takes a quotation mark after an empty quoted cell for a new beginning of that cell.
      fc.pre(!/""[^\S\n]+"/.test(text));
      const options = { delimiter, relax_column_count: true, relax_quotes: true, trim: true };
      const filled = (row) => row.flatMap((one, column) => (one ? [[column, one]] : []));
      const theirs = orRefused(() =>
        parse(text, options)
          .map(filled)
          .filter(({ length }) => length > 0),
      );
      fc.pre(theirs !== 'refused');
      expect(
        [...csvRecords(text, delimiter)].map(({ cells, columns }) =>
          cells.map((one, at) => [columns[at], one]),
        ),
      ).toEqual(theirs);
    }),
    { numRuns: 3000 },
  );
});

it('long YAML has the entries, lines and warnings of short YAML', () => {
  const value = fc.constantFrom(
    ...[
      'a',
      'a b ',
      '01:00:00:00',
      '~',
      '',
      'null',
      '1.50',
      'a #2',
      'a # note',
      "'it''s'",
      '"C:\\new"',
      '"a\\u00e9"',
      '[a, b]',
      '[]',
      '{}',
    ],
    ...[
      '&x a',
      '&x [a]',
      '*x',
      '!go',
      '!go a',
      '&y',
      '!!str 5',
      '|\n    a\n    b',
      '>-\n    a\n\n    b',
      'a\n    b #c',
      '\n    - a\n    -',
      '\n  - a',
    ],
    ...['"a\n    b"', '"a', 'a: b', '\u00a0a', '[a, ~, "b"] #c', 'a\n\n  # note'],
  );
  const pairs = fc.uniqueArray(fc.tuple(fc.constantFrom('position', 'Name', 'name', 'TC', '"midi"'), value), {
    selector: ([key]) => key,
    minLength: 1,
    maxLength: 3,
  });
  const block = pairs.map((all) => `- ${all.map((pair) => pair.join(': ')).join('\n  ')}`);
  const flow = pairs.map((all) => `- {${all.map((pair) => pair.join(': ')).join(', ')}}`);
  const entries = fc.array(
    fc.oneof(block, block, flow, fc.constantFrom('-', '# note', '', '- ~', '-\n  name: a')),
    { maxLength: 4 },
  );
  const form = { key: 'cues', aliases: { tc: 'position' }, maxEntries: 100 };
  const gist = (list) => list && { ...list, originOf: list.entries?.map((_, index) => list.originOf(index)) };
  let compared = 0;
  fc.assert(
    fc.property(fc.constantFrom('', '---\n', 'Cues:\n', 'a: &x b\ncues: # all\n'), entries, (top, lines) => {
      const text = top + lines.join('\n');
      const long = orRefused(() => gist(readLongList(text, 'a', form)));
      if (long === undefined) return;
      compared++;
      expect(long).toEqual(orRefused(() => gist(readShortList(text, 'a', form))));
    }),
    { numRuns: 3000 },
  );
  expect(compared).toBeGreaterThan(2000);
});
