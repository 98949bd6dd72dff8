import { zipSync } from 'fflate';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { formatCues, parseCues, readCueFile } from '../../../bridge/app/cue-files/cue-file.ts';
import { rowOfEvent } from '../../../bridge/app/cue-files/event-row.ts';
import { decodeOsc } from '../../../bridge/connectors/osc/osc-codec.ts';
import { decodeText } from '../../../bridge/platform/files/text-file.ts';
import { pointOf } from '../../../plugin/time/position.ts';
import { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { DEFAULT_FORMAT } from '../../../plugin/time/timecode-format.ts';
import { parseTimecode } from '../../../plugin/time/timecode.ts';
import { cleanUp, scratchFolder } from '../../hosts/built-command.js';
import { mtcSignal, transmit } from '../../hosts/signals.js';
import { VirtualBridge } from '../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../hosts/virtual-world.js';

afterEach(cleanUp);

function read(text, path = 'show.csv') {
  const warnings = [];
  return { cues: parseCues(text, path, (warning) => warnings.push(warning)), warnings };
}

const gist = (cues) =>
  cues.map((cue) => [
    cue.name,
    pointOf(cue.place(DEFAULT_FORMAT, TempoMap.constant()), TempoMap.constant()).seconds,
  ]);

it.each([
  ['REAPER, in bars', '#,Name,Start,End,Length\nM1,Verse,5.1.00,,\n'],
  ['REAPER, in seconds', '#,Name,Start,End,Length\nM1,Verse,8.000,,\n'],
  [
    'Audition',
    'Name\tStart\tDuration\tTime Format\tType\tDescription\nVerse\t0:08.000\t0:00.000\tdecimal\tCue\t\n',
  ],
  [
    'Premiere',
    'Marker Name\tDescription\tIn\tOut\tDuration\tMarker Type\nVerse\tloud\t00:00:08:00\t00:00:09:00\t00:00:01:00\tComment\n',
  ],
  [
    'Pro Tools',
    `SESSION NAME:\tShow\n${'1\tclip\n'.repeat(50)}M A R K E R S  L I S T I N G\n#   \tLOCATION     \tTIME REFERENCE\tUNITS\tNAME   \tCOMMENTS\n1   \t5|1|000\t384000\tSamples\tVerse  \t\n`,
  ],
  ['Audacity', '8,000000\t9,000000\tVerse\n\\\t100.0\t200.0\n'],
  ['Avid', 'editor\t00:00:08:00\tV1\tred\tVerse\t1\n'],
  [
    'Resolve',
    'TITLE: Show\nFCM: NON-DROP FRAME\n\n001  001      V     C        00:00:08:00 00:00:08:01 00:00:08:00 00:00:08:01  \n |C:ResolveColorBlue |M:Verse |D:1\n',
  ],
  ['a sheet in seconds', 'Cue Name;Time (s)\nVerse;8\n'],
])('reads the markers of %s', (_, text) => expect(gist(read(text).cues)).toEqual([['Verse', 8]]));

describe('column titles', () => {
  it.each(['MIDI (hex)', 'MIDI:', 'MIDI1', 'ＭＩＤＩ', 'MIDIメッセージ', 'Midi Message'])(
    '%s is read',
    (title) => {
      expect(read(`position,${title}\n1s,C0 05`).cues[0].midi).toEqual([[0xc0, 5]]);
    },
  );

  it('two of one kind are both read', () => {
    expect(read('position,midi,midi 2\n1s,C0 05,C1 06').cues[0].midi).toHaveLength(2);
  });

  it.each(['OSC address', 'MIDI notes', 'Action'])('%s gets a warning', (title) => {
    expect(read(`position,midi,${title}\n1s,C0 05,x`).warnings).toEqual([expect.stringContaining(title)]);
  });
});

it.each(['#VALEUR !', '#¿NOMBRE?', '#N/B', '#ЗНАЧ!', '#Н/Д', 'Err:502'])('%s is an error', (cell) => {
  expect(() => read(`position;name\n${cell};B`)).toThrow('line 2, position: "');
});

it('warns of an error value that it does not know, and not of a cue that was put out of use', () => {
  expect(read('position,name\n#BRAK,A\n#2s,B\n# later,C').warnings).toEqual([
    expect.stringContaining('line 2'),
  ]);
});

it('lets no stray quote swallow a row', () => {
  expect(() => read('position,name,midi\n1s,"Intro,C0 01\n2s,12",C0 02\n')).toThrow(
    /line 2: a quotation mark/,
  );
  expect(read('position,name\n1s,"Two\nlines"').cues[0].name).toBe('Two\nlines');
});

describe('OSC arguments', () => {
  const argsOf = (osc) =>
    decodeOsc(Uint8Array.from(read(JSON.stringify([{ position: '1s', osc }]), 'show.yaml').cues[0].osc[0]))[0]
      .args;

  it.each([
    ['/a "say \\"hi\\" now" 2', ['say "hi" now', 2]],
    ['/a {"screen":"main wall"} 1', ['{"screen":"main wall"}', 1]],
    ['/a "C:\\show\\" "x"', ['C:\\show\\', 'x']],
    ['/a „zwei Worte“ « deux mots » “two words”', ['zwei Worte', 'deux mots', 'two words']],
    ['/a "two\nlines" ""', ['two\nlines', '']],
    ['/a it\'s 12"', ["it's", '12"']],
    ['/a –5 0,5 "7"', [-5, 0.5, '7']],
  ])('%s', (text, args) => expect(argsOf(text)).toEqual(args));

  it.each(['/a "open', '/a key="two words"'])('%s is refused', (text) =>
    expect(() => argsOf(text)).toThrow('do not pair up'),
  );
});

it('drops no word of a transport command', () => {
  expect(() => read('position,transport\n1s,stop locate 5|1')).toThrow('says more than stop takes');
});

it('warns of a # that cuts a value short', () => {
  expect(read('- position: 1s # fine\n  osc: /colour #ff0000', 'show.yaml').warnings).toEqual([
    expect.stringContaining('line 2: YAML takes "#ff0000"'),
  ]);
});

describe('a workbook', () => {
  const text = (value) => `t="inlineStr"><is><t>${value}</t></is>`;
  function saved(...rows) {
    const cells = rows.map(
      (row, at) =>
        `<row r="${at + 1}">${row.map((cell, column) => `<c r="${'ABC'[column]}${at + 1}" ${cell}</c>`).join('')}</row>`,
    );
    const files = {
      'xl/workbook.xml':
        '<workbook xmlns:r="r"><sheets><sheet name="Show" sheetId="1" r:id="rId1"/></sheets></workbook>',
      'xl/_rels/workbook.xml.rels': `<Relationships>${['worksheet', 'styles'].map((type, index) => `<Relationship Id="rId${index + 1}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/${type}" Target="${index ? 'styles.xml' : 'worksheets/sheet1.xml'}"/>`).join('')}</Relationships>`,
      'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="47"/></cellXfs></styleSheet>',
      'xl/worksheets/sheet1.xml': `<worksheet><sheetData>${cells.join('')}</sheetData></worksheet>`,
    };
    const path = join(scratchFolder(), 'show.xlsx');
    writeFileSync(
      path,
      zipSync(Object.fromEntries(Object.entries(files).map(([name, xml]) => [name, Buffer.from(xml)]))),
    );
    return readCueFile(path, () => {});
  }
  const header = ['Time', 'Name', 'MIDI'].map(text);

  it('is read, with the times that the spreadsheet made of what was typed', async () => {
    const cues = await saved(
      [text('My show')],
      header,
      [text('5|1'), text('A')],
      [`s="1"><v>${84.5 / 86400}</v>`, text('B')],
    );
    expect(gist(cues)).toEqual([
      ['A', 8],
      ['B', 84.5],
    ]);
  });

  it('names the row of an error value', async () => {
    await expect(saved(header, [text('1s'), text('A'), 't="e"><v>#REF!</v>'])).rejects.toThrow(
      'sheet "Show", row 2, midi: "#REF!"',
    );
  });
});

it.each(['list.csv', 'list.yaml'])(
  "a unit's event comes back the same from %s, and is no formula",
  (path) => {
    const time = { label: { hours: 1, minutes: 0, seconds: 0, frames: 29, subframes: 50 }, rate: '29.97df' };
    for (const name of ['Intro\r=1+1', ' =1', 'a;=1', "'=1", '~', '"x', ' b ', Buffer.of(0xe9)]) {
      const event = { kind: 'cue', number: 7, time, info: [0x90, 1, 2, 3], name: [...Buffer.from(name)] };
      const text = formatCues([rowOfEvent(event)], path);
      const [{ kind, number, name: shown, asStored }] = read(
        decodeText(Buffer.from(text), path).text,
        path,
      ).cues;
      expect({ kind, number, ...asStored, name: asStored.name ?? [...Buffer.from(shown)] }).toEqual(event);
      if (path.endsWith('csv')) expect(text).not.toMatch(/[,;\r\n]"?\s*=/);
    }
  },
);

describe('in a running bridge', () => {
  function load(settings, rows) {
    const world = new VirtualWorld();
    const bridge = new VirtualBridge(world, settings);
    bridge.bridge.cues.set('list', read(rows).cues);
    return { world, bridge };
  }

  it('a cue before the start gets a warning', () => {
    const { bridge } = load(
      { source: 'internal', start: parseTimecode('01:00:00:00') },
      'position\n00:00:10:00',
    );
    expect(bridge.log).toContainEqual(
      expect.stringContaining('line 2: this cue lies before the start, 01:00:00:00'),
    );
  });

  it('a frame is not judged before the rate is known', () => {
    const { world, bridge } = load({ source: 'mtc@udp://127.0.0.1:9000' }, 'position\n00:00:10:27');
    world.run(1);
    expect(bridge.log).toEqual([]);
    transmit(world, 9000, mtcSignal({ seconds: 1 }));
    world.run(1);
    expect(bridge.log).toContainEqual(expect.stringContaining('does not exist'));
  });

  it('an OSC output with state=off carries only cues', () => {
    const { world, bridge } = load(
      { source: 'internal', outputs: ['osc@udp://127.0.0.1:53000,state=off'] },
      'position,osc\n1s,/go',
    );
    const heard = [];
    world.bind(53000, (bytes) => heard.push(decodeOsc(bytes)[0].address));
    bridge.command('play');
    world.run(3);
    expect(heard).toEqual(['/go']);
  });
});
