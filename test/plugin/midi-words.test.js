import { describe, expect, it } from 'vitest';
import { fromHex, toHex } from '../../plugin/midi/bytes.ts';
import { midiWords, readMidiWords, readProgram } from '../../plugin/midi/midi-words.ts';
import { readShowControl } from '../../plugin/midi/show-control.ts';

function read(text, options) {
  const warnings = [];
  const messages = readMidiWords(text, { ...options, warn: (warning) => warnings.push(warning) });
  return [messages.map(toHex).join(', '), ...warnings];
}

describe('MIDI in words', () => {
  it.each([
    ['PC 5', 'C0 04'],
    ['pc128 ch16', 'CF 7F'],
    ['Program Change #1 on channel 3', 'C2 00'],
    ['PC 5, ch. 2', 'C1 04'],
    ['ＰＣ　５', 'C0 04'],
    ['CC 7 100 ch 2', 'B1 07 64'],
    ['CC#7=100', 'B0 07 64'],
    ['CC 7, 100', 'B0 07 64'],
    ['CC 64 127', 'B0 40 7F'],
    ['CC 11 99', 'B0 0B 63'],
    ['CC 10 64 ch 1', 'B0 0A 40'],
    ['PC 1\nCC 10 64', 'C0 00, B0 0A 40'],
    ['note 60', '90 3C 7F'],
    ['Note On 60 vel 100 ch 10; note off 60 ch 10', '99 3C 64, 89 3C 00'],
    ['bend –8192, pressure 3', 'E0 00 00, D0 03'],
    ['bank 2 1 PC 5 ch 3', 'B2 00 02, B2 20 01, C2 04'],
    ['PC 5 bank 2 ch 3', 'B2 00 02, C2 04'],
    ['Bank 1 + PC 5', 'B0 00 01, C0 04'],
    ['bank lsb 1', 'B0 20 01'],
    ['PC 1 ch 2, bank 2, PC 5 ch 3', 'C1 00, B2 00 02, C2 04'],
    ['PC 5, CC 7 100 ch 2', 'C0 04, B1 07 64'],
    ['ch 2: PC 5, CC 7 100; ch 3: PC 6', 'C1 04, B1 07 64, C2 05'],
    ['ch 2: PC 5, MSC GO, CC 7 100', 'C1 04, F0 7F 7F 02 7F 01 F7, B1 07 64'],
    ['ch 2: PC 5, 90 3C 7F, CC 7 100\nPC 1', 'C1 04, 90 3C 7F, B1 07 64, C0 00'],
    ['PC 5, ch 3: CC 7 100', 'C0 04, B2 07 64'],
    ['ch 2: PC 5, CC 7 100 ch 3, PC 9', 'C1 04, B2 07 64, C1 08'],
    ['ch 2: PC 5, CC 7 100 ch 3', 'C1 04, B2 07 64'],
    ['ch 2 PC 5 ch 3 PC 6', 'C1 04, C2 05'],
    ['bank 2\nPC 5 ch 3', 'B2 00 02, C2 04'],
    ['PC 5 ch 3\nbank 2', 'B2 00 02, C2 04'],
    ['PC 5, 90 3C 7F; F8', 'C0 04, 90 3C 7F, F8'],
    ['PC 5;90 3C 7F', 'C0 04, 90 3C 7F'],
    ['C0 05, PC 7', 'C0 05, C0 06'],
    ['MSC GO 1, device 2', 'F0 7F 02 02 7F 01 31 F7'],
    ['PC 5; MSC STOP', 'C0 04, F0 7F 7F 02 7F 02 F7'],
  ])('%j is %s', (text, bytes) => expect(read(text)).toEqual([bytes]));

  it.each([
    ['CC 07', 'CC 07'],
    ['cc07', 'CC 07'],
    ['0xB0,0x07,0x64', 'B0 07 64'],
    ['90 3C 7F 3E 7F', '90 3C 7F, 90 3E 7F'],
  ])('%j is still hex', (text, bytes) => expect(read(text)).toEqual([bytes]));

  it('keeps hex that could be words, and says how to write the words', () => {
    expect(read('CC 10 64')).toEqual(['CC 10, CC 64', expect.stringContaining('"CC 10 64 ch 1"')]);
  });

  it("says which octave it takes a note's name in", () => {
    expect(read('note F#3 1')).toEqual(['90 36 01', expect.stringContaining('F#3 is sent as note 54')]);
  });

  it.each([
    ['PC 0', 'a program from 1 to 128'],
    ['PC 5 ch 2 ch 3', 'a channel that belongs to no message'],
    ['PC 5, ch 3:', 'a channel that belongs to no message'],
    ['MSC GO 1,2,3', 'could be decimal points'],
    ['PC 129', 'a program from 1 to 128'],
    ['PC 5.5', 'a program from 1 to 128'],
    ['PC 5 ch 0', 'a channel from 1 to 16'],
    ['PC 5 ch 1 ch 2', 'belongs to no message'],
    ['PC 5 6', 'is not whole MIDI'],
    ['PC 5, CC 10', 'a value from 0 to 127'],
    ['CC 7 128', 'a value from 0 to 127'],
    ['note A9', 'from C-1 to G9'],
    ['90 3C', 'is not whole MIDI'],
    [';', 'holds no message'],
  ])('%j is refused', (text, advice) => expect(() => read(text)).toThrow(advice));

  it('reads a program by its number alone, on the channel that it is given', () => {
    expect(readProgram('5\n6 ch 2\n7.0', { channel: 4 }).map(toHex)).toEqual(['C3 04', 'C1 05', 'C3 06']);
    expect(() => readProgram('CC 7 1')).toThrow('is not a program');
  });

  it('gives every channel message words that read back as its bytes', () => {
    for (const status of [0x80, 0x91, 0xa0, 0xb0, 0xbc, 0xc0, 0xcc, 0xd0, 0xef])
      for (const data of [0, 7, 10, 64, 127]) {
        const message = (status & 0xe0) === 0xc0 ? [status, data] : [status, data, 64];
        expect(read(midiWords(message))).toEqual([toHex(message)]);
      }
    expect(['C0 04', 'B1 07 64', 'B0 0A 40', 'FA'].map((hex) => midiWords(fromHex(hex)))).toEqual([
      'PC 5',
      'CC 7 100 ch 2',
      'CC 10 64 ch 1',
      'FA',
    ]);
  });
});

describe('Show Control', () => {
  it.each([
    ['GO', '7F 02 7F 01'],
    [
      'GO 12.5 list 1 path 2',
      '7F 02 7F 01 31 32 2E 35 00 31 00 32',
      '12,5 1 2',
      'go cue 12.5 cue list 1 path 2',
    ],
    ['STOP 3 device 1 lighting', '01 02 01 02 33', 'Lights Stop 3 device=1', 'device ID 1, STOP 3, format 1'],
    ['RESUME group 15 sound', '7E 02 10 03'],
    ['TIMED_GO 7 time 62.5s', '7F 02 7F 04 00 01 02 0C 00 37', 'timed go 1:02.5 7', 'Timed-Go 7 in 62,5 s'],
    ['TIMED_GO 7 time 00:00:05:12 25 fps', '7F 02 7F 04 20 00 05 0C 00 37'],
    ['TIMED_GO time 5s', '7F 02 7F 04 00 00 05 00 00', 'TIMED_GO 00:00:05:00', 'TIMED_GO fade 5'],
    ['LOAD 4 format 3', '7F 02 03 05 34'],
    ['SET 510 16383', '7F 02 7F 06 7E 03 7F 7F', 'set value 16383 control 510'],
    ['SET 1 2 time 3s', '7F 02 7F 06 01 00 02 00 00 00 03 00 00'],
    ['FIRE 127 device 0', '00 02 7F 07 7F'],
    ['ALL_OFF moving-lights', '7F 02 02 08', 'all off moving lights device all'],
    ['RESTORE', '7F 02 7F 09'],
    ['RESET', '7F 02 7F 0A'],
    ['GO_OFF 2', '7F 02 7F 0B 32', 'go off 2'],
    ['GO_JAM_CLOCK 2', '7F 02 7F 10 32', 'GO/JAM_CLOCK 2'],
    ['STANDBY_- 2', '7F 02 7F 12 32', 'standby- list 2'],
    ['SET_CLOCK 2 time 1s', '7F 02 7F 18 00 00 01 00 00 32'],
    ['OPEN_CUE_LIST 2', '7F 02 7F 1B 32', 'open cue list 2'],
  ])('%s is %s, there and back', (words, body, ...spellings) => {
    const bytes = fromHex(`F0 7F ${body} F7`);
    for (const text of [words, ...spellings]) expect(readShowControl(text), text).toEqual(bytes);
    expect(midiWords(bytes)).toBe(`MSC ${words}`);
    expect(readMidiWords(`MSC ${words}`)).toEqual([bytes]);
  });

  it.each([
    ['GO 1 2 3 4', 'more numbers than GO takes'],
    ['GO list 2', 'lacks the cue'],
    ['GO 1 path 2', 'lacks the list'],
    ['GO 1 time 5s', 'GO does not take'],
    ['GO 1 STOP 2', 'gives the command twice'],
    ['GO 1 device 128', 'a device from 0 to 127'],
    ['GO 12A', '"12a" is no command'],
    ['LOAD', 'lacks the cue'],
    ['TIMED_GO 12 5', 'lacks the time'],
    ['TIMED_GO 12 00:00:05:12', 'Write their rate'],
    ['FIRE 128', 'a macro from 0 to 127'],
    ['SET 1', 'lacks the value'],
  ])('%j is refused', (text, advice) => expect(() => readShowControl(text)).toThrow(advice));

  it('shows in hex what its words would not give back', () => {
    for (const hex of ['F0 7F 7F 02 7F 01 31 00 F7', 'F0 7F 7F 02 7F 01 41 F7', 'F0 7F 7F 02 7F 20 F7'])
      expect(midiWords(fromHex(hex))).toBe(hex);
  });
});
