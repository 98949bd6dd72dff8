// DAWs, by the messages that the plug-in and the scripts send for them. Each says outright whether it plays.
import { pluginPacket } from '../plugin-host.js';
import { datagramsTo, polledOn } from './wires.js';

const SCRIPT_PORT = 7760;
const SAMPLE_RATE = 48_000;
const HEARTBEAT_SECONDS = 0.25;

/** A script sees where the latest audio block began. */
const SCRIPT_BLOCK_SECONDS = 512 / SAMPLE_RATE;

const dawLeader = (tempo, { traits, ...leader }) => ({
  tempo,
  settings: {},
  traits: ['positions', 'whole positions', 'stamps', 'play flag', ...traits],
  step: 1 / 25,
  startsWithin: 0.5,
  saysStop: true,
  startingPlace: (seconds) => seconds,
  ...leader,
});

/** A host calls the plug-in for every block, at rest too, one block before it is heard. */
export function plugin(frames, format, tempo) {
  const interval = frames / SAMPLE_RATE;
  return dawLeader(tempo, {
    variant: `${frames} samples`,
    spec: 'plugin',
    open: datagramsTo(SCRIPT_PORT),
    traits: ['packets', 'named senders'],
    interval,
    freewheel: 1,
    messages: (course) =>
      course.grid(interval).map(({ at }, index) => ({
        at: at - interval,
        playing: course.playsAt(at),
        seconds: course.secondsAt(at),
        sample: index * frames,
      })),
    encode({ playing, seconds, sample, stamp, isTwin }) {
      const beats = (seconds * tempo) / 60;
      const bar = Math.floor(beats / 4);
      const header = { format, process: isTwin ? 200 : 100, instance: isTwin ? 2 : 1, sentAt: stamp };
      const transport = { playing, seconds, beats, tempo, barStart: 4 * bar, numerator: 4, denominator: 4 };
      const block = { calledAt: stamp, sample, sampleRate: SAMPLE_RATE, frames, delay: 0, ...transport };
      return { bytes: pluginPacket(header, [format === 'CLAP' ? { ...block, bar } : block]) };
    },
  });
}

/** What a script reads on each tick of the DAW's user interface. */
function scriptTicks(course, interval, random) {
  return course.grid(interval).map(({ at: due }, count) => {
    const at = due + random.between(0, 0.002);
    const edge =
      course.playAt + Math.floor((at - course.playAt) / SCRIPT_BLOCK_SECONDS) * SCRIPT_BLOCK_SECONDS;
    return { at, count, playing: course.playsAt(edge), seconds: course.secondsAt(edge) };
  });
}

/** Bitwig's script reports each change, and otherwise on a heartbeat. */
export function bitwig(tempo) {
  const interval = 0.024;
  return dawLeader(tempo, {
    variant: `${tempo} BPM`,
    spec: 'bitwig',
    open: datagramsTo(SCRIPT_PORT),
    traits: ['packets'],
    interval,
    freewheel: 3,
    messages(course, random) {
      let last;
      return scriptTicks(course, interval, random).filter((tick) => {
        const changed = tick.playing !== last?.playing || tick.seconds !== last.seconds;
        const due = changed || course.repeats || tick.at - last.at >= HEARTBEAT_SECONDS;
        if (due) last = tick;
        return due;
      });
    },
    encode({ playing, seconds, stamp, sequence, isTwin }) {
      const signature = { numerator: 4, denominator: 4 };
      const report = {
        ...{ v: 1, type: 'report', token: isTwin ? 'twin' : 'first', sequence, version: '0.1.0', port: 7761 },
        ...{ sentAt: stamp, clock: stamp, age: 0, rate: '25', start: '00:00:00:00', automationWrite: false },
        transport: { playing, recording: false, beats: (seconds * tempo) / 60, seconds, tempo, signature },
      };
      return { bytes: Buffer.from(JSON.stringify(report)) };
    },
  });
}

/** REAPER's web interface, with what Tickwire.lua leaves in ExtState on the same tick. */
export function reaper(tempo) {
  const interval = 1 / 30;
  const pointAt = (seconds) => {
    const beats = (seconds * tempo) / 60;
    const bars = Math.floor(beats / 4);
    return {
      seconds,
      beats,
      tempo,
      meter: { numerator: 4, denominator: 4, bar: bars + 1, barStart: 4 * bars },
    };
  };
  const fieldsFor = (query, { playing, seconds, stamp, count }) => {
    const here = pointAt(seconds);
    const { beats, meter } = here;
    const stored = (key, value) => ['EXTSTATE', 'tickwire', key, JSON.stringify(value)];
    if (query === 'TRANSPORT') return [query, +playing, seconds.toFixed(6), 0, '0:00.000', '1.1.00'];
    if (query === 'BEATPOS') return [query, +playing, seconds, beats, meter.bar - 1, beats % 4, 4, 4];
    if (query === 'MARKER') return ['MARKER_LIST\nMARKER_LIST_END'];
    if (query.endsWith('/map'))
      return stored('map', [
        [0, 0, pointAt(0).meter],
        [60, tempo],
      ]);
    if (!query.endsWith('/state')) return ['CMDSTATE', query.split('/')[1], 0];
    return stored('state', {
      ...{ v: 1, version: '0.1.0', count, stamp, here, speed: 1, frameRate: 25, dropFrame: false, start: 0 },
      ...{ loopStart: pointAt(0), loopEnd: 0, punch: [], map: 1 },
    });
  };
  return dawLeader(tempo, {
    variant: `${tempo} BPM`,
    spec: 'reaper@http://127.0.0.1:8080',
    open: polledOn(8080),
    traits: [],
    interval,
    freewheel: 3,
    messages: (course, random) => scriptTicks(course, interval, random),
    encode: (tick) => ({
      answer: (path) =>
        path
          .slice('/_/'.length)
          .split(';')
          .map((query) => `${fieldsFor(query, tick).join('\t')}\n`)
          .join(''),
    }),
  });
}
