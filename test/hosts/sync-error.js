import { playClock, readMtc } from './gear.js';

/** A message that is a hair early for a start or a locate is judged by the run that it belongs to. */
function truthAround(daw, at) {
  const [here, soon] = [daw.truthAt(at), daw.truthAt(at + 0.0002)];
  const back = 0.0002 * soon.rate;
  const jumps = soon.playing && (!here.playing || Math.abs(soon.beats - here.beats) > 0.1);
  return jumps
    ? { ...soon, seconds: soon.seconds - back, beats: soon.beats - (back * soon.tempo) / 60 }
    : here;
}

/** For each clock played after `from`, how late it is against what a DAW model truly played, in seconds. */
export function clockErrors(messages, daw, from = 0) {
  return playClock(messages)
    .filter(({ at }) => at >= from)
    .map(({ at, tick }) => {
      const { beats, tempo, loop, rate } = truthAround(daw, at);
      const length = loop ? loop.end - loop.start : 0;
      const behind = beats - tick / 24;
      return ((length ? behind - length * Math.round(behind / length) : behind) * 60) / tempo / rate;
    });
}

/** The same for each sequence of timecode. */
export function mtcErrors(messages, daw, from = 0, fps = 25) {
  return readMtc(messages)
    .filter(({ at }) => at >= from)
    .map(({ at, frames }) => {
      const { seconds, loop, curve, rate } = truthAround(daw, at);
      const length = loop ? curve.secondsOf(loop.end) - curve.secondsOf(loop.start) : 0;
      const behind = seconds - frames / fps;
      return (length ? behind - length * Math.round(behind / length) : behind) / rate;
    });
}

/** The worst that `gap` gets while a VirtualWorld runs for some seconds. */
export function gapWhile(world, seconds, gap) {
  let worst = 0;
  for (const end = world.now() + seconds; world.now() < end; world.run(0.05))
    worst = Math.max(worst, Math.abs(gap()));
  return worst;
}
