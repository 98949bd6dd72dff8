import { expect, it } from 'vitest';
import { MtcRenderer } from '../../plugin/render/mtc-renderer.ts';
import { parseTimecode } from '../../plugin/time/timecode.ts';
import { positionAt } from '../../plugin/time/timeline.ts';
import { announcements, hex, readMtc } from '../hosts/gear.js';
import { LanePlayer } from '../hosts/lane-player.js';
import { gaps } from '../hosts/statistics.js';

const player = (rate, options, start = '00:00:00:00') =>
  new LanePlayer(new MtcRenderer(options), { format: { rate, start: parseTimecode(start) } });
const quarters = ({ sent }) => sent.filter(({ bytes }) => bytes[0] === 0xf1);

it('sends 120 quarter frames in a second at 30 fps, after one full frame', () => {
  const { sent } = player('30').jump().run(1);
  expect(hex(sent[0].bytes)).toBe('F0 7F 7F 01 01 60 00 00 00 F7');
  expect(sent).toHaveLength(121);
});

it('sends 29.97 non-drop as code 3, 0.1 % slow, with no drift', () => {
  const out = player('29.97').jump().run(600);
  expect(gaps(out.times(0xf1))[0]).toBeCloseTo(0.0083417, 7);
  for (const { at, frames, code } of readMtc(out.sent).slice(-3))
    expect([code, at]).toEqual([3, expect.closeTo((frames * 1.001) / 30, 9)]);
});

it.each(['24', '25', '29.97df', '30'])(
  'at %s keeps each label whole across minute, hour and midnight',
  (rate) => {
    for (const start of ['00:00:59:03', '00:59:59:03', '23:59:59:03']) {
      const out = player(rate, {}, start).jump().run(2);
      const steps = gaps(readMtc(out.sent).map(({ frames }) => frames));
      expect(steps.filter((step) => step !== 2)).toHaveLength(start.startsWith('23') ? 1 : 0);
      expect(announcements(out.sent)).toHaveLength(1);
    }
  },
);

it('starts on an even frame, except at 25 fps', () => {
  expect(
    readMtc(
      player('30')
        .jump({ seconds: 7 / 30 })
        .run(1).sent,
    )[0].frames,
  ).toBe(8);
  expect(
    readMtc(
      player('25')
        .jump({ seconds: 7 / 25 })
        .run(1).sent,
    )[0].frames,
  ).toBe(7);
});

it('follows varispeed', () => {
  expect(quarters(player('25').jump({ speed: 1.5 }).run(2))).toHaveLength(300);
});

it('runs pieces 7 to 0 in reverse, with piece 0 on the edge that it names', () => {
  const sent = quarters(player('25').jump({ seconds: 10, speed: -1 }).run(0.2));
  expect(hex(sent.slice(0, 8).map(({ bytes }) => bytes[1]))).toBe('72 60 50 40 30 29 11 07');
  expect(sent[7].at).toBeCloseTo(2 / 25, 9);
});

it('sends a full frame on each locate and stop', () => {
  const out = player('25').jump().run(1).jump({ seconds: 60 }).run(1).jump({ seconds: 61, speed: 0 }).run(1);
  expect(announcements(out.sent).map((text) => text.slice(15, 26))).toEqual([
    '20 00 00 00',
    '20 01 00 00',
    '20 01 01 00',
  ]);
  expect(Math.max(...out.times(0xf1))).toBeLessThan(2);
});

it('sends only occasional full frames while shuttling', () => {
  const out = player('25').jump({ speed: 10 }).run(0.95);
  expect(quarters(out)).toEqual([]);
  expect(announcements(out.sent).map((text) => text.slice(21, 23))).toEqual(
    [...'0123456789'].map((second) => `0${second}`),
  );
});

it('sends user bits with each full frame and once a second', () => {
  const out = player('25', { userBits: 0x41424344 }).jump({ seconds: 0.2 }).run(3);
  expect(announcements(out.sent).filter((text) => text.includes('01 02 04 04 03 04'))).toHaveLength(4);
});

it('neither skips nor repeats a piece when the timeline is corrected', () => {
  const out = player('25').jump();
  for (const step of [0.02, -0.02, 0.003, -0.003]) {
    const here = positionAt(out.run(0.333).timeline, out.now);
    out.follow({ ...here, seconds: here.seconds + step });
  }
  expect(quarters(out.run(1)).map(({ bytes }) => bytes[1] >> 4)).toEqual(
    quarters(out).map((_, index) => index % 8),
  );
  expect(announcements(out.sent)).toHaveLength(1);
});

it('relocates after a stall instead of flooding', () => {
  const out = player('25').jump().run(1).stall(3).run(1);
  expect(announcements(out.sent).at(-1)).toBe('F0 7F 7F 01 01 20 00 04 00 F7');
  expect(Math.min(...gaps(out.times(0xf1)))).toBeGreaterThan(0.0099);
});
