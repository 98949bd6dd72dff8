// One cell of the table: a leader with an impairment, played to a whole bridge in virtual time.
import { parseCues } from '../../../bridge/app/cue-files/cue-file.ts';
import { hex } from '../gear.js';
import { seededRandom } from '../random.js';
import { VirtualBridge } from '../virtual-bridge.js';
import { VirtualWorld } from '../virtual-world.js';
import { Course } from './course.js';
import { IMPAIRMENTS } from './impairments.js';
import { GEAR_FPS, judge, stopsWithin } from './judge.js';
import { LEADERS } from './leaders.js';
import { clockOf, hostOfPort } from './wires.js';

export const CELLS = LEADERS.flatMap((leader) =>
  IMPAIRMENTS.filter(({ suits }) => suits(leader)).map((impairment) => ({
    name: `${leader.name} at ${leader.variant}, ${impairment.name}`,
    leader,
    impairment,
  })),
);

const PLAY_SECONDS = 7;
const JITTER_SECONDS = 0.001;
const STATE_SECONDS = 0.04;
const CUE_SECONDS = 0.23;
const OPTIONS_THAT_SETTLE = ['freewheel=', '--rate', 'confirm=', 'doubled='];

/** A world whose bridge sees each datagram come from the address of the machine that sent it. */
class AddressedWorld extends VirtualWorld {
  bridge = {};
  route = () => [0.00005];

  bind(port, receive) {
    return super.bind(port, (bytes, fromPort) => {
      this.bridge.senderHost = hostOfPort(fromPort);
      receive(bytes, fromPort);
    });
  }
}

/** The leader's messages as they arrive, in groups that arrive at one instant. */
function deliveries(leader, course, impaired, random) {
  const { sent = (messages) => messages, stamp = (clock) => clock, arrival = (at) => at } = impaired;
  const send = (anyCourse) => leader.messages(anyCourse, random);
  const groups = [];
  const sequences = { usual: 0, elsewhere: 0 };
  let previous;
  for (const message of sent(send(course), send)) {
    const { at, copies, elsewhere, isTwin } = message;
    // A switch in front of one RTP-MIDI session changes the machine, but not the clock that stamps.
    const clock = clockOf(at, elsewhere || (isTwin && leader.traits.includes('play flag')));
    message.stamp = copies?.stamp ?? stamp(clock, at);
    message.sequence = copies?.sequence ?? ++sequences[elsewhere ? 'elsewhere' : 'usual'];
    Object.assign(message, leader.encode(message, previous));
    previous = message;
    const [due, last] = [arrival(at), groups.at(-1)];
    if (last && due <= last.due) last.messages.push(message);
    else
      groups.push({ due, at: Math.max(last?.at ?? 0, due + random() * JITTER_SECONDS), messages: [message] });
  }
  return groups;
}

/** Cues all over the part of the song that the course visits. Each sends its own number. */
function cueList(leader, course) {
  const visited = [
    course.from,
    course.secondsAt(course.stopAt),
    ...course.moves.map(({ seconds }) => seconds),
  ];
  const [first, last] = [Math.max(0.1, Math.min(...visited) - 1), Math.max(...visited) + 3];
  const places = Array.from(
    { length: (last - first) / CUE_SECONDS },
    (_, index) => first + index * CUE_SECONDS,
  );
  const written = (seconds) =>
    leader.traits.includes('counts')
      ? `${((seconds * leader.tempo) / 60).toFixed(4)}b`
      : `${seconds.toFixed(4)}s`;
  const rows = places.map((seconds, index) => `${written(seconds)},${hex([0xb0, index >> 7, index & 127])}`);
  return { places, csv: ['position,midi', ...rows].join('\n') };
}

/** Plays the course, and gives all that gear, the state and health showed of it. */
async function play(leader, course, groups, { options = '', settings }) {
  const world = new AddressedWorld();
  const began = world.now();
  const deliver = leader.open(
    world,
    began,
    groups.flatMap(({ messages }) => messages),
  );
  const bridge = (world.bridge = new VirtualBridge(world, {
    source: leader.spec + options,
    outputs: ['clock@virtual:clock', `mtc@virtual:mtc,rate=${GEAR_FPS}`, 'midi@virtual:cues'],
    ...leader.settings,
    ...settings,
  }));
  const { places, csv } = cueList(leader, course);
  bridge.bridge.cues.set('list', parseCues(csv, 'table.csv'));

  const states = [];
  const look = () => {
    states.push({ at: world.now() - began, ...bridge.state() });
    world.after(STATE_SECONDS, look);
  };
  look();
  let problems = [];
  world.at(began + course.stopAt - 0.05, () => (problems = bridge.status().health.problems));
  const runTo = (at) => world.run(Math.max(0, began + at - world.now()));
  for (const { at, messages } of groups.filter((group) => group.at < course.endAt)) {
    runTo(at);
    const reading = deliver(messages);
    if (reading) await reading;
  }
  runTo(course.endAt);

  const [clock, mtc, fired] = ['clock', 'mtc', 'cues'].map((port) =>
    bridge.sent(`virtual:${port}`).map(({ at, bytes }) => ({ at: at - began, bytes })),
  );
  bridge.close();
  const cues = places.map((seconds) => ({ seconds, firedAt: [] }));
  for (const { at, bytes } of fired) cues[128 * bytes[1] + bytes[2]].firedAt.push(at);
  return { clock, mtc, cues, states, health: problems.map(({ text }) => text), log: bridge.log };
}

const seedOf = (text) => [...text].reduce((hash, letter) => Math.imul(hash, 31) + letter.charCodeAt(0), 0);

/** Runs a cell. `faults` is empty if it holds. `runs` has what gear was sent, for finding out why it does not. */
export async function runCell({ name, leader, impairment }, seed) {
  const random = seededRandom(seedOf(`${seed} ${name}`));
  const playAt = random.between(1, 1.2);
  const stopAt = playAt + PLAY_SECONDS + random() * 0.2;
  // Timecode crosses its first minute in mid-song, which is where drop-frame shows.
  const from = leader.startingPlace(random.between(57, 58), random);
  const plain = new Course({ from, playAt, stopAt, endAt: stopAt + 5 });
  const impaired = impairment.draw(random, leader, plain);
  const { unknowable, course: drawn = plain } = impaired;
  const wireSeed = random() * 2 ** 32;
  const runs = [];

  async function run({ options, settings, allows: more } = {}) {
    const allows = { ...impaired.allows, ...more };
    const course = impaired.course ?? drawn.with({ endAt: stopAt + stopsWithin(leader, allows) + 0.5 });
    const groups = deliveries(leader, course, impaired, seededRandom(wireSeed));
    const seen = await play(leader, course, groups, {
      options,
      settings: { ...impaired.settings, ...settings },
    });
    runs.push({ ...seen, leader, course, finalCourse: impaired.finalCourse ?? course, allows, groups });
    return runs.at(-1);
  }
  const names = ({ health }, option) => health.some((text) => text.includes(option));

  const first = await run({ allows: unknowable?.allows });
  const faults = judge(first);
  if (impaired.isHealthy)
    for (const option of OPTIONS_THAT_SETTLE)
      if (names(first, option)) faults.push(`health names ${option} for no reason`);
  if (unknowable) {
    const { option, alwaysNamed, settled } = unknowable;
    const wasDisturbed = judge({ ...first, allows: impaired.allows ?? {} }).length > 0;
    if ((alwaysNamed || wasDisturbed) && !names(first, option)) faults.push(`health does not name ${option}`);
    const settledFaults = await run(settled).then(judge, (error) => [error.message]);
    faults.push(...settledFaults.map((fault) => `with ${option}: ${fault}`));
  }
  const sizes = Object.entries({ play: drawn.playAt, stop: drawn.stopAt, song: from, ...impaired.sizes })
    .map(([key, value]) => `${key}=${typeof value === 'number' ? +value.toFixed(3) : value}`)
    .join(' ');
  return { faults, sizes, runs };
}
