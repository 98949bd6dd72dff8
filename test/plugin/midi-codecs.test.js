import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as clock from '../../plugin/midi/clock.ts';
import { decodeMmc, encodeMmc } from '../../plugin/midi/mmc.ts';
import * as mtc from '../../plugin/midi/mtc.ts';
import { MidiStreamParser } from '../../plugin/midi/stream-parser.ts';
import { framesPerDay, framesToTimecode, parseTimecode } from '../../plugin/time/timecode.ts';
import { bytesOf, hex } from '../hosts/gear.js';

const PIECES = [0, 1, 2, 3, 4, 5, 6, 7];
const quarterData = (text, rate) =>
  hex(PIECES.map((piece) => mtc.encodeQuarterFrame(parseTimecode(text), rate, piece)[1]));
const anyTime = fc
  .constantFrom('24', '25', '29.97df', '30')
  .chain((rate) =>
    fc.nat(framesPerDay(rate) - 1).map((frame) => ({ rate, label: framesToTimecode(frame, rate) })),
  );

describe('MTC', () => {
  it('writes the worked values', () => {
    expect(quarterData('08:51:21:12', '25')).toBe('0C 10 25 31 43 53 68 72');
    expect(quarterData('01:38:24:20', '30')).toBe('04 11 28 31 46 52 61 76');
    expect(quarterData('01:37:52:16', '30')).toBe('00 11 24 33 45 52 61 76');
    const lastPieces = ['23.976', '24', '25', '29.97df', '30df', '29.97', '30'].map((rate) =>
      quarterData('01:00:00:00', rate).slice(-2),
    );
    expect(lastPieces).toEqual(['70', '70', '72', '74', '74', '76', '76']);
  });

  it('reads back any time, from quarter frames and from a full frame', () => {
    fc.assert(
      fc.property(anyTime, fc.nat(127), ({ label, rate }, device) => {
        const nibbles = PIECES.map((piece) => mtc.encodeQuarterFrame(label, rate, piece)[1] & 15);
        expect(mtc.decodeQuarterFrames(nibbles)).toEqual({ label, rate });
        expect(mtc.decodeFullFrame(mtc.encodeFullFrame(label, rate, device))).toEqual({
          label,
          rate,
          device,
        });
      }),
    );
  });

  it('finds the device id, ignores reserved bits and refuses labels that do not exist', () => {
    const label = parseTimecode('01:02:03:04');
    expect(mtc.decodeFullFrame(bytesOf('F0 7F 10 01 01 21 02 03 04 F7'))).toEqual({
      device: 16,
      rate: '25',
      label,
    });
    expect(mtc.decodeQuarterFrames([4, 14, 3, 12, 2, 12, 1, 10])).toEqual({ rate: '25', label });
    expect(mtc.decodeFullFrame(bytesOf('F0 7F 7F 01 01 21 02 03 1E F7'))).toBeNull();
  });

  it('sends user bits least significant nibble first', () => {
    const message = mtc.encodeUserBits({ value: 0x41424344, flags: 1 });
    expect(hex(message)).toBe('F0 7F 7F 01 02 04 04 03 04 02 04 01 04 01 F7');
    fc.assert(
      fc.property(fc.nat(0xffffffff), fc.nat(3), (value, flags) => {
        expect(mtc.decodeUserBits(mtc.encodeUserBits({ value, flags }))).toEqual({ value, flags });
      }),
    );
  });
});

describe('clock and notation', () => {
  it('sends the pointer low byte first, and wraps it', () => {
    expect([128, 16383, 16385].map((step) => hex(clock.encodeSongPosition(step)))).toEqual([
      'F2 00 01',
      'F2 7F 7F',
      'F2 01 00',
    ]);
    fc.assert(
      fc.property(fc.nat(16383), (step) => clock.decodeSongPosition(clock.encodeSongPosition(step)) === step),
    );
    expect(clock.decodeSongSelect(clock.encodeSongSelect(17))).toBe(17);
  });

  it.each([
    ['not-running', '00 40'],
    [-8191, '01 40'],
    [0, '00 00'],
    [1, '01 00'],
    [8190, '7E 3F'],
    ['unknown', '7F 3F'],
  ])('bar marker %s is %s', (bar, data) => {
    expect(hex(clock.encodeBarMarker(bar))).toBe(`F0 7F 7F 03 01 ${data} F7`);
    expect(clock.decodeBarMarker(clock.encodeBarMarker(bar))).toBe(bar);
  });

  it('writes time signatures in the current form, and reads old and additive ones too', () => {
    expect(hex(clock.encodeTimeSignature({ numerator: 4, denominator: 4 }))).toBe(
      'F0 7F 7F 03 02 04 04 02 18 08 F7',
    );
    const read = (body) => clock.decodeTimeSignature(bytesOf(`F0 7F 7F 03 ${body} F7`));
    expect(read('42 03 06 03 08')).toEqual({ numerator: 6, denominator: 8, atNextBar: true });
    expect(read('02 06 03 02 18 08 03 03')).toEqual({ numerator: 9, denominator: 8, atNextBar: false });
    expect(read('02 04 00 02 18 08')).toBeNull();
  });
});

describe('MMC', () => {
  const read = (text) => decodeMmc(bytesOf(text));

  it('reads messages of any length', () => {
    expect(read('F0 7F 01 06 02 F7')).toEqual({ device: 1, commands: [{ type: 'play' }] });
    const label = { ...parseTimecode('01:02:08:20'), subframes: 0 };
    expect(read('F0 7F 7F 06 44 06 01 61 02 08 14 00 F7').commands).toEqual([
      { type: 'locate', rate: '30', label },
    ]);
  });

  it('masks flags, and takes a status byte for no subframes', () => {
    expect(read('F0 7F 7F 06 44 06 01 61 42 48 34 55 F7')).toEqual(
      read('F0 7F 7F 06 44 06 01 61 02 08 14 00 F7'),
    );
  });

  it('steps over commands that it does not act on', () => {
    expect(read('F0 7F 7F 06 01 40 03 02 02 02 44 02 00 08 0D 03 F7').commands).toEqual([
      { type: 'stop' },
      { type: 'deferred-play' },
    ]);
  });

  it('takes no response for a command', () => {
    expect(read('F0 7F 7F 07 02 F7')).toBeNull();
  });

  it('carries shuttle speeds', () => {
    expect([1, -1].map((speed) => hex(encodeMmc([{ type: 'shuttle', speed }])))).toEqual([
      'F0 7F 7F 06 47 03 01 00 00 F7',
      'F0 7F 7F 06 47 03 41 00 00 F7',
    ]);
    fc.assert(
      fc.property(
        fc.integer({ min: -12800, max: 12800 }),
        anyTime,
        fc.nat(99),
        (steps, { label, rate }, subframes) => {
          const commands = [
            { type: 'shuttle', speed: steps / 128 },
            { type: 'locate', rate, label: { ...label, subframes } },
            { type: 'pause' },
          ];
          expect(decodeMmc(encodeMmc(commands)).commands).toEqual(commands);
        },
      ),
    );
  });
});

describe('the byte-stream parser', () => {
  const parse = (text, parser = new MidiStreamParser()) => parser.push(bytesOf(text)).map(hex);

  it('restores running status, which real-time bytes keep and system common cancels', () => {
    expect(parse('90 3C 40 3E F8 40 C1 05 06 F1 20 07 08')).toEqual([
      '90 3C 40',
      'F8',
      '90 3E 40',
      'C1 05',
      'C1 06',
      'F1 20',
    ]);
  });

  it('drops a SysEx that another status cuts off, and one past the cap', () => {
    expect(parse('F0 01 02 F2 00 01 F7')).toEqual(['F2 00 01']);
    expect(parse('F0 01 02 03 04 F8 05 F7 F0 01 02 F7', new MidiStreamParser(4))).toEqual([
      'F8',
      'F0 01 02 F7',
    ]);
  });

  it('gives the same messages however the stream is cut, with clocks anywhere', () => {
    const data = fc.nat(127);
    const message = fc.oneof(
      fc.tuple(fc.constantFrom(0x80, 0x9f, 0xb3, 0xe0, 0xf2), data, data),
      fc.tuple(fc.constantFrom(0xc0, 0xd5, 0xf1, 0xf3), data),
      fc.constant([0xf6]),
      fc.array(data).map((body) => [0xf0, ...body, 0xf7]),
    );
    fc.assert(
      fc.property(
        fc.array(message),
        fc.array(fc.nat()),
        fc.integer({ min: 1, max: 9 }),
        (messages, clocks, size) => {
          const stream = messages.flat();
          for (const place of clocks) stream.splice(place % (stream.length + 1), 0, 0xf8);
          const parser = new MidiStreamParser();
          const parsed = [];
          while (stream.length > 0) parsed.push(...parser.push(stream.splice(0, size)));
          expect(parsed.filter(([status]) => status !== 0xf8)).toEqual(messages);
          expect(parsed).toHaveLength(messages.length + clocks.length);
        },
      ),
    );
  });
});
