// Judges a run by what gear was sent: a drum machine on MIDI clock, a timecode reader, and whatever takes the cues.
import { playClock, readMtc } from '../gear.js';

export const GEAR_FPS = 25;

/** How far gear may be from the truth in the last second of play. */
const ERROR_SECONDS = 0.025;
/** Gear stops this soon after a leader says so, or after the freewheel has run out. */
const STOP_SECONDS = 0.2;
/** Gear takes a longer gap in its signal for a stop. */
const DROPOUT_SECONDS = 0.15;
/** The share by which the tempo and the speed may be off at any time, and at the end of play. */
const [PLAUSIBLE, SETTLED] = [0.3, 0.03];

const time = (seconds) => `${seconds.toFixed(2)} s`;

/** The seconds after the leader's stop by which gear must have stopped. */
export const stopsWithin = (leader, { lateStop = 0 }) =>
  STOP_SECONDS + (leader.saysStop ? 0 : leader.freewheel) + lateStop;

/** Splits a signal into the stretches, `{ from, to }`, that gear plays without a break. */
function stretchesOf(messages, isTick, breaks) {
  const stretches = [];
  let current = null;
  for (const message of messages) {
    if (breaks(message) || message.at - current?.to > DROPOUT_SECONDS) current = null;
    if (!isTick(message)) continue;
    if (!current) stretches.push((current = { from: message.at }));
    current.to = message.at;
  }
  return stretches;
}

function drumMachine(messages, tempo) {
  const isTransport = ({ bytes }) => bytes[0] >= 0xfa && bytes[0] <= 0xfc;
  let running = false;
  const plays = (message) => {
    if (isTransport(message)) running = message.bytes[0] !== 0xfc;
    return running;
  };
  return {
    name: 'clock',
    stretches: stretchesOf(messages, plays, isTransport),
    places: playClock(messages).map(({ at, tick }) => ({ at, seconds: (tick * 2.5) / tempo })),
  };
}

function timecodeReader(messages) {
  const sequences = readMtc(messages);
  const jumps = sequences.filter(
    ({ frames }, index) => index > 0 && frames !== sequences[index - 1].frames + 2,
  );
  const jumpedAt = new Set(jumps.map(({ at }) => at));
  // A jump that follows a full frame or a gap is the same break, and not a second one.
  let sinceBreak = 0;
  let previousAt = -Infinity;
  const breaks = ({ at, bytes }) => {
    sinceBreak = bytes[0] === 0xf0 || at - previousAt > DROPOUT_SECONDS ? 0 : sinceBreak + 1;
    previousAt = at;
    return bytes[0] === 0xf0 || (jumpedAt.has(at) && sinceBreak > 8);
  };
  return {
    name: 'MTC',
    stretches: stretchesOf(messages, ({ bytes }) => bytes[0] === 0xf1, breaks),
    places: sequences.map(({ at, frames }) => ({ at, seconds: frames / GEAR_FPS })),
  };
}

function* judgeMotion({ name, stretches }, { leader, course, allows }) {
  const [first, ...later] = stretches;
  if (!course.plays) {
    if (first) yield `${name} started at ${time(first.from)}, though the leader never played`;
    return;
  }
  if (!first) return yield `${name} never started`;
  const startBy = course.playAt + leader.startsWithin + (allows.lateStart ?? 0);
  if (first.from < course.playAt - 0.05) yield `${name} started at ${time(first.from)}, before the leader`;
  if (first.from > startBy) yield `${name} started at ${time(first.from)}, and not by ${time(startBy)}`;

  const { interruption } = allows;
  const inPlay = later.filter(({ from }) => from < course.stopAt);
  const isExcused = ({ from }, index) => index === 0 && from >= interruption?.from && from <= interruption.to;
  const restarts = inPlay.filter((stretch, index) => !isExcused(stretch, index));
  if (restarts.length > 0)
    yield `${name} was restarted or relocated ${inPlay.length}x in play, at ${inPlay
      .slice(0, 3)
      .map(({ from }) => time(from))
      .join(', ')}`;

  const afterStop = later[inPlay.length];
  if (afterStop) yield `${name} started at ${time(afterStop.from)}, after the leader's stop`;
  const { to } = inPlay.at(-1) ?? first;
  const stopBy = course.stopAt + stopsWithin(leader, allows);
  if (to < course.stopAt - DROPOUT_SECONDS) yield `${name} stopped at ${time(to)}, in play`;
  if (to > stopBy) yield `${name} ran until ${time(to)}, and not just to ${time(stopBy)}`;
}

function* judgePlace({ name, places }, { finalCourse: course, allows }) {
  const errors = places
    .filter(({ at }) => at > course.stopAt - 1 && course.playsAt(at))
    .map(({ at, seconds }) => seconds - course.secondsAt(at));
  const worst = errors.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0);
  if (Math.abs(worst) > ERROR_SECONDS + (allows.error ?? 0))
    yield `${name} ended ${Math.round(Math.abs(worst) * 1000)} ms ${worst > 0 ? 'ahead' : 'behind'}`;
}

/** Cues that pass before gear is running, or while it runs on after the stop, may fire once or not at all. */
function* judgeCues({ stretches }, { leader, course, finalCourse, allows, cues }) {
  const margin = ERROR_SECONDS + (allows.error ?? 0);
  const startBy = course.playAt + leader.startsWithin + (allows.lateStart ?? 0);
  const dueFrom = course.secondsAt(Math.min(stretches[0]?.from ?? Infinity, startBy)) + 0.1 + margin;
  const stoppedAt = finalCourse.secondsAt(course.stopAt);
  const relocatedTo = allows.interruption?.movesCues && stretches[1] && course.secondsAt(stretches[1].from);
  // Until a wrong rate is found out, a label may be read up to a fifth of a second early.
  const earliest = course.from - margin - (allows.interruption?.movesCues ? 0.2 : 0);
  const wrong = { 'never fired': [], 'fired more than once': [], 'fired though not played': [] };
  for (const { seconds, firedAt } of cues) {
    if (relocatedTo && Math.abs(seconds - relocatedTo) < 0.3) continue;
    const isDue = course.plays && seconds > dueFrom && seconds < stoppedAt - margin;
    const mayFire = course.plays && seconds > earliest && seconds < stoppedAt + stopsWithin(leader, allows);
    const lastAt = firedAt.at(-1);
    if (isDue && firedAt.length === 0) wrong['never fired'].push(course.playAt + seconds - course.from);
    else if (firedAt.length > 1) wrong['fired more than once'].push(lastAt);
    else if (firedAt.length > 0 && (!mayFire || lastAt > course.stopAt + stopsWithin(leader, allows)))
      wrong['fired though not played'].push(lastAt);
  }
  for (const [what, times] of Object.entries(wrong))
    if (times.length > 0) yield `${times.length} cues ${what}, from ${time(Math.min(...times))}`;
}

function* judgeTempo({ leader, course, states }) {
  const isOff = (share) => (state) =>
    (state.tempo !== null && !(Math.abs(state.tempo / leader.tempo - 1) <= share)) ||
    (state.playing && !(Math.abs(state.speed - 1) <= share));
  const last = states.findLast(({ at }) => course.playsAt(at));
  const odd = states.find(isOff(PLAUSIBLE)) ?? (last && isOff(SETTLED)(last) && last);
  if (odd) yield `the state read ${odd.tempo} BPM at speed ${odd.speed} at ${time(odd.at)}`;
  else if (last?.tempo === null) yield 'the state had no tempo at the end of play';
}

/**
 * What went wrong in a run, in sentences. `allows` has the seconds of `lateStart`, `lateStop` and `error` that are
 * added to the usual limits, and the span of an `interruption`, in which gear may be restarted or relocated once.
 */
export function judge(run) {
  const gear = [drumMachine(run.clock, run.leader.tempo), timecodeReader(run.mtc)];
  // Under clock with no tempo given, seconds count as they pass, so timecode has no true place.
  const placed = run.leader.traits.includes('counts') ? gear.slice(0, 1) : gear;
  return [
    ...gear.flatMap((unit) => [...judgeMotion(unit, run)]),
    ...placed.flatMap((unit) => [...judgePlace(unit, run)]),
    ...judgeCues(gear[1], run),
    ...judgeTempo(run),
  ];
}
