import { describe, expect, it } from 'vitest';
import { parseCues, readCueFile } from '../../../bridge/app/cue-files/cue-file.ts';
import { cueOf, dataOf } from '../../../bridge/app/file-jobs/cue-data.ts';
import { decodeOsc } from '../../../bridge/connectors/osc/osc-codec.ts';
import { toHex } from '../../../plugin/midi/bytes.ts';
import { pointOf } from '../../../plugin/time/position.ts';
import { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { MIDNIGHT } from '../../../plugin/time/timecode.ts';
import { textRow, workbook } from '../../hosts/user-files.js';

const MAP = TempoMap.constant();

/** The cues are copied as they are on their way to the bridge. */
function read(text, { rate = '25', path = 'show.csv' } = {}) {
  const warnings = [];
  const cues = parseCues(text, path, (warning) => warnings.push(warning)).map((cue) =>
    cueOf(structuredClone(dataOf(cue))),
  );
  const seconds = cues.map(
    (cue) => +pointOf(cue.place({ rate, start: MIDNIGHT }, MAP), MAP).seconds.toFixed(3),
  );
  return { cues, warnings, seconds, names: cues.map(({ name }) => name) };
}
const saying = (...texts) => texts.map((text) => expect.stringContaining(text));

describe('a position', () => {
  it.each([
    ['Frame rate: 50\nposition\n00:00:01:45', 1.9],
    ['Show;Hamlet;FPS;50\nposition;name\n00:00:01:10;a', 1.2],
    ['# 60 fps\nposition\n00:00:01:45', 1.75],
    ['Timecode (60 fps)\n00:00:01:45.50', 1.758],
    ['TC 50fps,name\n00:00:01:45,a', 1.9],
    ['position,timecode-rate\n00:00:01:45,50', 1.9],
    ['position,timecode-rate\n00:00:01:20,30', 1.8],
    ['position,Frame Rate\n00:00:01:20,30', 1.667],
    ['Frame rate: 59.94 DF\nposition\n00:01:00;04', 60.06, '29.97df'],
    ['Frame rate: 59,94\nposition\n00:10:00:30', 601.101, '29.97'],
    [
      'Frame rate: 50\nTITLE: Cut\n001  A V C 00:00:00:00 00:00:02:00 00:00:00:00 00:00:02:00\n* LOC: 00:00:01:45 RED a',
      1.9,
    ],
    ['Frame rate: 50\ned\t00:00:01:45\tV1\tred\ta\t1', 1.9],
    ['Name\tStart\tTime Format\na\t00:00:01:45\t50 fps', 1.9],
    ['Name\tStart\tTime Format\na\t66150\t44100 Hz', 1.5],
    ['Sample rate: 48000\nposition\n516000', 10.75],
    ['Samples (44.1 kHz);name\n66.150;a', 1.5],
    ['position,sample rate\n"516,000 samples",48k', 10.75],
    ['Frame rate: 24\nFeet+Frames\n90+08', 60.333],
    ['Frame rate: 25\nFrame,name\n30,a', 1.2],
    ['Time (ms)\n1500', 1.5],
    ['Time (ms);name\n1,500;a', 1.5],
    ['Seconds\n1.07E+01', 10.7],
    ['Seconds;Samples (48 kHz)\n10,7;516 000', 10.75],
    ['Time,Seconds\n0:10,10.75', 10.75],
    ['Time,Seconds\n0:10,3.25', 10],
    ['Timecode,Samples (48 kHz)\n00:00:10:18,516000', 10.75],
    ['Position,Seconds\n5|1,8.1', 8],
  ])('%j is at %f s', (text, seconds, rate) =>
    expect(read(text, { rate })).toMatchObject({ seconds: [seconds], warnings: [] }),
  );

  it.each([
    'frame-rate: 50 # picture\ncues:\n  - at: 00:00:01:45',
    "cues:\n  - at: 00:00:01:45\nFrame rate: '50'",
    '# Frame rate: 50\n- at: 00:00:01:45',
    'frame-rate:\u00a050\ncues:\n  - at: 00:00:01:45',
    'fps: 60\ncues:\n  - { at: "00:00:01:45", fps: 50 }',
  ])('takes its rate from the YAML %j', (text) =>
    expect(read(text, { path: 'show.yaml' })).toMatchObject({ seconds: [1.9], warnings: [] }),
  );

  it('keeps the rate of a row for the rows below it', () => {
    expect(read('position,fps\n00:00:01:30,60\n00:00:02:30,').seconds).toEqual([1.5, 2.5]);
  });

  it.each([
    ['position\n00:00:01:45', '"Frame rate: 50"'],
    ['position\n00:00:01:27', '"Frame rate: 30"'],
    ['Frame rate: 50\nposition\n00:00:01:50', 'at 50 fps, frames run from 00 to 49'],
    ['Samples\n516000', '"Sample rate: 48000"'],
    ['position\n516000', '"Sample rate: 48000"'],
    ['Sample rate: 48000\nposition\n12', 'Say what it counts'],
    ['Samples (48 kHz)\n1.23E+06', 'is not a position'],
    ['position\n90+08', '"Frame rate: 24"'],
    ['Frame rate: 24\nposition\n90+16', 'frames 00 to 15'],
  ])('%j is refused', (text, advice) => expect(() => read(text)).toThrow(advice));

  it.each([
    ['Trailer at 50 fps\nposition\n00:00:01:10', 1.4, 'the list mentions 50 fps'],
    ['Frame rate: 12\nposition\n00:00:01:10', 1.4, 'is not a frame rate'],
    ['position,fps\n00:00:01:24,24', 1.96, 'does not exist at 24 fps'],
    ['Timecode,Time\n,0:10', 10, 'from another column'],
  ])('%j is read with a warning', (text, seconds, warning) =>
    expect(read(text)).toMatchObject({ seconds: [seconds], warnings: saying(warning) }),
  );
});

describe("Pro Tools' markers", () => {
  const report = (rows, format = '25 Frame', start = '00:00:00:00') =>
    `SESSION NAME:\tShow\nSAMPLE RATE:\t48000.000000\nSESSION START TIMECODE:\t${start}\nTIMECODE FORMAT:\t${format}\n\n\nM A R K E R S  L I S T I N G\n#   \tLOCATION     \tTIME REFERENCE    \tUNITS    \tNAME     \tCOMMENTS\n${rows}\n`;

  it.each(['0:10', '0:10.750', '516000', '16+02', '6|2', '00:00:10:18'])(
    'at %s lie at their sample',
    (location) =>
      expect(read(report(`1   \t${location}  \t516000  \tSamples  \tDrop  \t`))).toMatchObject({
        seconds: [10.75],
        warnings: [],
      }),
  );

  it('keep their timecode in a session that starts later, at its rate', () => {
    expect(
      read(report('1\t01:00:00:37\t516000\tSamples\tDrop\t', '50 Frame', '00:59:50:00')).seconds,
    ).toEqual([3600.75]);
  });

  it('go by a bar only where it agrees with the time', () => {
    expect(read(report('1\t0:10\t6|2|480\tTicks\ta\t\n2\t0:10\t9|1\tTicks\tb\t')).seconds).toEqual([
      10.75, 10,
    ]);
  });

  it('may have line breaks, tabs and quotes in their names and comments', () => {
    const rows = [
      '1\t0:01\t48000\tSamples\tTwo\nlines  \t"Wait\n  \t \t \t \t \tfor it',
      '2\t0:02\t96000\tSamples\t"Hit" 12"\tone\ttwo',
    ];
    expect(read(report(rows.join('\n')))).toMatchObject({
      names: ['Two\nlines', '"Hit" 12"'],
      seconds: [1, 2],
    });
  });
});

it("reads the timecode lists of an Eos desk's export, and says what it leaves out", () => {
  const text = `START_LEVELS\nTARGET_TYPE,LABEL,TIME\n1,a,5\nEND_LEVELS\nSTART_SHOWCONTROL
TARGET_TYPE,TARGET_TYPE_AS_TEXT,TARGET_LIST_NUMBER,TARGET_ID,PART_NUMBER,LABEL,TIME_ADDRESS,DATE,TRIGGER,ACTION
28,Event,1,0,2,,,,Source 1,SMPTE\n28,Event,1,1,2,"Verse, quiet",00:00:04:00,,,Cue  1 / 1\n28,Event,1,2,2,,00:00:09:15,,,Cue  1 / 2
28,Event,2,0,5,,,,Source 1,Network\n28,Event,2,1,5,Remote,,,sACN: 409,Sub 9\nEND_SHOWCONTROL\n`;
  expect(read(text, { rate: '30' })).toMatchObject({
    names: ['Verse, quiet', 'Cue 1 / 2'],
    seconds: [4, 9.5],
    warnings: saying('line 11: 1 event(s) have no timecode'),
  });
});

describe("a grandMA desk's timecode show", () => {
  it('is read in frames from a grandMA2, without releases and faders', () => {
    const text = `<?xml version="1.0"?>\n<MA><Timecode frame_format="30 FPS" offset="0"><Track><SubTrack>
      <Event command="Go" pressed="true"/><Event time="45" command="Goto"><Cue name="A &amp; B"><No>1</No></Cue></Event>
      <Event time="50" command="Goto" pressed="false"><Cue name="C"/></Event><Event time="60" fader_level="1"/>
      </SubTrack></Track></Timecode></MA>`;
    expect(read(text)).toMatchObject({ names: ['Go', 'A & B'], seconds: [0, 1.5], warnings: [] });
    expect(read(text.replace('frame_format', 'x')).warnings).toEqual(saying('read at 30 fps'));
    expect(read(`Frame rate: 25\n${text}`).seconds).toEqual([0, 1.8]);
  });

  it('is read in seconds from a grandMA3, with its offset', () => {
    const text = `<GMA3><Timecode OffsetTCSlot="1h00m00.000"><Track><TimeRange><CmdSubTrack>
      <CmdEvent Name="Goto" Time="1m02.345" CueDestination="Verse"/></CmdSubTrack></TimeRange></Track></Timecode></GMA3>`;
    expect(read(text)).toMatchObject({ names: ['Verse'], seconds: [3662.345], warnings: saying('is added') });
  });
});

describe('a row that is no cue', () => {
  const around = (row) => read(`cue,position,name,midi,notes\n1,1s,a,,\n${row}\n2,2s,b,,`);

  it.each([
    'ACT ONE,,,,',
    ',ACT ONE,,,',
    ',,ACT ONE,,',
    ',Act 2: Scene 1.5',
    ',The Storm',
    ',第一幕',
    ',----------',
    ',,== Storm ==',
    ',,,,and haze',
    '3,,,,',
    'Storm,Storm,Storm,Storm,Storm',
    'cue,position,name,midi,notes',
  ])('%j is skipped', (row) => expect(around(row)).toMatchObject({ seconds: [1, 2], warnings: [] }));

  it.each([',,Storm,,', ',Verse 2', ',Act 1,The Storm'])('%j is skipped with a warning', (row) =>
    expect(around(row)).toMatchObject({ seconds: [1, 2], warnings: saying('line 3') }),
  );

  it.each([
    ',O1:00:00:00',
    ',l:30',
    ',1:3O',
    ',1m30',
    ',bar 5',
    ',12',
    ',TBD',
    ',soon,Blackout',
    ',ACT ONE,,C0 01',
    ',,ACT ONE,C0 01',
    '3,,Blackout',
    '0:30,,',
    ',,0:30',
  ])('%j is refused', (row) => expect(() => around(row)).toThrow('line 3'));
});

describe('a program column', () => {
  const sent = (text) => {
    const { cues, warnings } = read(text);
    return [cues[0].midi.map(toHex).join(', '), ...warnings];
  };

  it.each([
    ['Program Change\n1s,5', 'C0 04'],
    ['MIDI PC #\n1s,5 ch 3', 'C2 04'],
    ['PC (ch 2),PC ch 3\n1s,5,6', 'C1 04, C2 05'],
    ['Program,Bank,MIDI Channel,midi\n1s,5,2,3,CC 7 100', 'B2 00 02, C2 04, B2 07 64'],
    ['PC,midi\n1s,5,C3 04', 'C3 04'],
    ['Channel,midi\n1s,101,C0 04', 'C0 04'],
  ])('%j sends %s', (rest, bytes) => expect(sent(`position,${rest}`)).toEqual([bytes]));

  it.each([
    ['PC\n1s,0', '', 'from 1 to 128'],
    ['Program\n1s,Piano', '', 'holds no numbers'],
    ['PC,midi\n1s,5,C0 05', 'C0 05', 'the midi cell sends PC 6'],
    ['msc,Device ID\n1s,GO,2', 'F0 7F 7F 02 7F 01 F7', 'write it in the msc cell'],
    ['Bank\n1s,5', '', 'name it "midi"'],
    ['Patch\n1s,5', '', 'name it "program"'],
    ['Tempo,Tempo\n1s,90,91', '', 'another column means "tempo"'],
  ])('%j still loads, with a warning', (rest, bytes, warning) =>
    expect(sent(`position,${rest}`)).toEqual([bytes, ...saying(warning)]),
  );

  it('is not mistaken for the header in a line about the show', () => {
    expect(read('Title,Hamlet,Tempo,120,Time,3:20\nposition,name,midi\n1s,a,').names).toEqual(['a']);
    expect(read('Title,Hamlet,Samples,48k\nposition\n1s').seconds).toEqual([1]);
  });
});

it.each([
  ['+0.5 ,5', [0.5, 0.5], 2],
  ['−０．５ ٣ \u200e-2', [-0.5, 3, -2], 0],
  ["1.000,5 1,000.5 1'000", [1000.5, 1000.5, 1000], 3],
  ['1e3 50% 1,', ['1e3', '50%', '1,'], 3],
  ['1\u202f500', [1, 500], 1],
  ['10.0.0.1 1.2.3 +', ['10.0.0.1', '1.2.3', '+'], 0],
  ["‹ a b › ’c d’ 『e f』 ‘g h'", ['a b', 'c d', 'e f', 'g h'], 0],
])('reads the OSC arguments %s', (text, args, warningCount) => {
  const { cues, warnings } = read(`position\tosc\n1s\t/a ${text}`);
  expect(decodeOsc(Uint8Array.from(cues[0].osc[0]))[0].args).toEqual(args);
  expect(warnings).toHaveLength(warningCount);
});

it('prefers a sheet with a clear position column to one that lists samples', async () => {
  const samples = textRow(1, ['Name', 'Samples (48 kHz)']) + textRow(2, ['Kick', '96000']);
  const cues = textRow(1, ['Name', 'Time']) + textRow(2, ['Verse', '1s']);
  const firstName = async (...sheets) =>
    (await readCueFile('a.xlsx', () => {}, Buffer.from(workbook(sheets))))[0].name;
  expect([await firstName(samples, cues), await firstName(samples)]).toEqual(['Verse', 'Kick']);
});
