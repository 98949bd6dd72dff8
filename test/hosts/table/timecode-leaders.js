// Leaders that send timecode, written from the MIDI, SMPTE 12M and Art-Net specifications alone.
import { inOrder } from './course.js';
import { audioPipe, datagramsTo } from './wires.js';

/** `count` is the frames in a second of labels, and `flag` the two bits by which MTC and Art-Net name the rate. */
export const RATES = {
  23.976: { fps: 24_000 / 1001, count: 24, flag: 0 },
  24: { fps: 24, count: 24, flag: 0 },
  25: { fps: 25, count: 25, flag: 1 },
  29.97: { fps: 30_000 / 1001, count: 30, flag: 3 },
  '29.97df': { fps: 30_000 / 1001, count: 30, flag: 2 },
  30: { fps: 30, count: 30, flag: 3 },
};
export const DROP_FLAG = 2;

/** Frames, seconds, minutes and hours. Drop-frame skips two labels each minute, but for every tenth. */
function labelOf(songSeconds, { fps, count, flag }) {
  let frame = Math.floor(songSeconds * fps + 1e-6);
  if (flag === DROP_FLAG)
    frame += 18 * Math.floor(frame / 17_982) + 2 * Math.max(0, Math.floor(((frame % 17_982) - 2) / 1798));
  const seconds = Math.floor(frame / count);
  return [frame % count, seconds % 60, Math.floor(seconds / 60) % 60, Math.floor(seconds / 3600)];
}

function timecodeLeader(rateName, { traits, ...leader }) {
  const { fps, count } = RATES[rateName];
  return {
    rate: rateName,
    variant: rateName,
    tempo: 120,
    // Nothing in the code tells 23.976 from 24, or 29.97 from 30, so the manual asks for --rate.
    settings: { tempo: 120, ...(fps !== count && rateName !== '29.97df' && { rate: rateName }) },
    traits: ['positions', 'timecode', ...traits],
    interval: 1 / fps,
    step: 1 / fps,
    freewheel: 0.4,
    startsWithin: 1,
    startingPlace: (seconds) => (2 * Math.round((seconds * fps) / 2)) / fps,
    ...leader,
  };
}

const MIDI_IN = { port: 'udp://127.0.0.1:9000', open: datagramsTo(9000) };

function mtcBytes({ seconds, piece, flag }, rate) {
  const fields = labelOf(seconds, rate);
  fields[3] |= (flag ?? rate.flag) << 5;
  if (piece === undefined) return [0xf0, 0x7f, 0x7f, 1, 1, ...fields.reverse(), 0xf7];
  return [0xf1, (piece << 4) | ((fields[piece >> 1] >> (4 * (piece & 1))) & 15)];
}

/** Eight quarter frames spell the frame on which the first was sent. One that `announces` adds full frames. */
export function quarterFrames(rateName, { announces }) {
  const rate = RATES[rateName];
  const interval = 1 / rate.fps / 4;
  return timecodeLeader(rateName, {
    spec: `mtc@${MIDI_IN.port}`,
    open: MIDI_IN.open,
    traits: ['rate flag', 'packets', 'addresses'],
    interval,
    saysStop: announces,
    messages(course) {
      const quarters = course.grid(interval).flatMap(({ at, count }) => {
        const piece = count & 7;
        const playing = course.playsAt(at);
        if (!playing && !course.repeats) return [];
        return { at, piece, playing, continues: piece > 0, seconds: course.secondsAt(at - piece * interval) };
      });
      const announced = [
        course.playAt - 0.5,
        ...(course.plays ? [course.playAt - 0.005, course.stopAt] : []),
      ];
      const fullFrames = [
        ...(announces ? announced.map((at) => ({ at, seconds: course.secondsAt(at) })) : []),
        ...(course.repeats ? [] : course.moves),
      ];
      return inOrder([...fullFrames, ...quarters]);
    },
    encode: (message) => ({ bytes: mtcBytes(message, rate) }),
  });
}

/** A whole position as each frame begins, and one for each move by hand. */
function eachFrame(course, { fps }) {
  const frames = course
    .grid(1 / fps)
    .map(({ at }) => ({ at, playing: course.playsAt(at), seconds: course.secondsAt(at) }));
  return course.repeats ? frames : inOrder([...frames.filter(({ playing }) => playing), ...course.moves]);
}

export function fullFrames(rateName) {
  const rate = RATES[rateName];
  return timecodeLeader(rateName, {
    spec: `mtc@${MIDI_IN.port}`,
    open: MIDI_IN.open,
    traits: ['rate flag', 'packets', 'addresses', 'whole positions'],
    messages: (course) => eachFrame(course, rate),
    encode: (message) => ({ bytes: mtcBytes(message, rate) }),
  });
}

export function artNet(rateName) {
  const rate = RATES[rateName];
  const head = [...Buffer.from('Art-Net\0'), 0x00, 0x97, 0, 14, 0, 0];
  return timecodeLeader(rateName, {
    spec: 'artnet@udp://0.0.0.0',
    open: datagramsTo(6454),
    traits: ['rate flag', 'packets', 'addresses', 'named senders', 'whole positions'],
    messages: (course) => eachFrame(course, rate),
    encode: ({ seconds, flag = rate.flag }) => ({ bytes: [...head, ...labelOf(seconds, rate), flag] }),
  });
}

const SAMPLE_RATE = 16_000;
const SYNC_WORD = [0xfc, 0xbf];

/** The levels of a word's 160 half bits, in biphase mark. The polarity bit makes every word begin on the same edge. */
function ltcLevels(seconds, rate, flag) {
  const bytes = [
    ...labelOf(seconds, rate).flatMap((field) => [field % 10, Math.floor(field / 10)]),
    ...SYNC_WORD,
  ];
  if (flag === DROP_FLAG) bytes[1] |= 4;
  const bits = Array.from({ length: 80 }, (_, bit) => (bytes[bit >> 3] >> (bit & 7)) & 1);
  bits[rate.count === 25 ? 59 : 27] = bits.reduce((sum, bit) => sum + bit) % 2;
  const levels = [];
  let level = -0.5;
  for (const bit of bits) levels.push((level = -level), (level = bit ? -level : level));
  return levels;
}

/** Live audio on standard input, a frame's length at a time. So each block is sent as its word ends. */
export function ltc(rateName) {
  const rate = RATES[rateName];
  const interval = 1 / rate.fps;
  const halvesPerSample = (160 * rate.fps) / SAMPLE_RATE;
  return timecodeLeader(rateName, {
    spec: 'ltc@-',
    open: audioPipe(SAMPLE_RATE),
    traits: [],
    messages: (course) =>
      course.grid(interval).map(({ at }) => {
        const playing = course.playsAt(at);
        const wasMoved = course.moves.some((move) => move.at <= at && move.at > at - 2 * interval);
        const silent = !playing && !course.repeats && !wasMoved;
        return { at: at + interval, playing, silent, seconds: course.secondsAt(at) };
      }),
    encode({ at, seconds, silent, flag = rate.flag }, previous) {
      const first = Math.ceil((previous?.at ?? 0) * SAMPLE_RATE);
      const samples = new Float32Array(Math.ceil(at * SAMPLE_RATE) - first);
      const levels = silent ? [] : ltcLevels(seconds, rate, flag);
      // Each sample is the mean over its own length, so that an edge can lie between two samples.
      for (let index = 0; !silent && index < samples.length; index++) {
        const from = (first + index - (at - interval) * SAMPLE_RATE - 0.5) * halvesPerSample;
        const half = Math.floor(from);
        const share = Math.min(1, (half + 1 - from) / halvesPerSample);
        samples[index] =
          share * (levels[half] ?? -0.5) + (1 - share) * (levels[half + 1] ?? 0.5 * Math.sign(half));
      }
      return { bytes: Buffer.from(samples.buffer) };
    },
  });
}
