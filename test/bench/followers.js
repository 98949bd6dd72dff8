import { ClockFollower, MtcFollower, positionAt } from '../../dist/engine.js';
import { seededRandom } from '../hosts/random.js';
import { clockSignal, jittered, mtcSignal } from '../hosts/signals.js';
import { rms, worst } from '../hosts/statistics.js';
import { ms, target } from './measure.js';

export const about = 'Following MTC and clock with ±1 ms of uniform jitter, in virtual time, over 20 seeds';

const SEEDS = Array.from({ length: 20 }, (_, index) => index + 1);
const SECONDS = 60;

/** Both followers have settled by then. */
const JUDGED_FROM = 5;

/** Seconds of code that have been played by each instant. */
const LEADERS = {
  'steady, 50 ppm fast': (at) => at * 1.00005,
  'a 2 % step in speed': (at) => at + 0.02 * Math.max(0, at - SECONDS / 2),
  '0.5 % wow at 0.5 Hz': (at) => at + (0.005 / Math.PI) * (1 - Math.cos(Math.PI * at)),
};

function inverse(played) {
  return (seconds) => {
    let at = seconds;
    for (let step = 0; step < 12; step++) at += seconds - played(at);
    return at;
  };
}

/** A second-order delay-locked loop, damped by the root of two. */
function delayLockedLoop(bandwidth) {
  const omega = 2 * Math.PI * bandwidth * 0.01;
  let [period, count, from, to] = [0.01, -1];
  return {
    take(_, at) {
      if (++count === 0) to = at;
      const error = at - to;
      from = to;
      to += Math.SQRT2 * omega * error + period;
      period += omega * omega * error;
    },
    secondsAt: (at) => (count + (at - from) / (to - from)) * 0.01,
  };
}

function ours() {
  const follower = new MtcFollower();
  return {
    take: (bytes, at) => follower.take(bytes, at),
    secondsAt: (at) => positionAt(follower.timeline, at).seconds,
  };
}

/** Judged halfway between quarter frames, by the timeline that outputs are given. */
function positionErrors(create, played) {
  return SEEDS.flatMap((seed) => {
    const follower = create();
    return jittered(
      mtcSignal({ seconds: SECONDS, timeOf: inverse(played) }),
      seededRandom(seed),
      0.001,
    ).flatMap(({ at, due, bytes }) => {
      follower.take(bytes, at);
      return due < JUDGED_FROM ? [] : [follower.secondsAt(due + 0.005) - played(due + 0.005)];
    });
  });
}

/** From the first byte, for the worst of the eight pieces to join at. */
function framesToKnowPosition() {
  const signal = mtcSignal({ frame: 100, seconds: 1 });
  return worst(
    [0, 1, 2, 3, 4, 5, 6, 7].map((piece) => {
      const follower = new MtcFollower();
      const known = signal
        .slice(piece)
        .find(({ at, bytes }) => (follower.take(bytes, at), follower.known.position));
      return (known.at - signal[piece].at) * 25;
    }),
  );
}

function tempoAfter(signal, seed) {
  const follower = new ClockFollower();
  follower.take([0xfa], -0.01);
  for (const { at, bytes } of jittered(signal, seededRandom(seed), 0.001)) follower.take(bytes, at);
  return follower.timeline.steadyTempo;
}

export function run() {
  for (const [name, played] of Object.entries(LEADERS)) {
    const [mine, loop] = [ours, () => delayLockedLoop(0.5)].map((create) =>
      rms(positionErrors(create, played)),
    );
    target(`${name}: our RMS error (${ms(mine)} ms) over a 0.5 Hz DLL's (${ms(loop)} ms)`, mine / loop, 0.5);
  }
  target('frames until the position is known', framesToKnowPosition(), 4);

  const overAll = (error) =>
    worst([60, 97.37, 120, 133.33, 174].flatMap((tempo) => SEEDS.map((seed) => error(tempo, seed))));
  const stepped = (tempo, to) => [
    ...clockSignal({ beats: 16, tempo }),
    ...clockSignal({ at: 960 / tempo, beats: 2, tempo: to }),
  ];
  target(
    'worst BPM error after ten beats',
    overAll((tempo, seed) => tempoAfter(clockSignal({ beats: 10, tempo }), seed) - tempo),
    0.02,
  );
  for (const step of [30, -30]) {
    target(
      `worst BPM error two beats after a step of ${step}`,
      overAll((tempo, seed) => tempoAfter(stepped(tempo, tempo + step), seed) - tempo - step),
      0.5,
    );
  }
}
