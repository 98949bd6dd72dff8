// The columns of the table. `suits(leader)` says who can suffer an impairment. `draw(random, leader, course)` gives
//   sizes                   what was drawn, for the report
//   course                  the song's true course, if it is not plain play
//   finalCourse             the truth at the end of play, if a twin has taken over
//   isHealthy               whether health must name no option
//   sent(messages, send)    what leaves the sender instead. `send(course)` gives the messages for another course
//   stamp(clock, at)        what the sender stamps in place of its clock's reading
//   arrival(at, index)      when a message that was sent then arrives
//   settings                changes to the leader's settings
//   allows                  what even a perfect follower needs, in seconds: see judge.js
//   unknowable              where the truth cannot be known: the `option` that health must name, the `settled`
//                           source options or settings with which the cell must hold, and what it `allows` until then
import { inOrder } from './course.js';
import { DROP_FLAG, RATES } from './timecode-leaders.js';

const has =
  (...traits) =>
  (leader) =>
    traits.some((trait) => leader.traits.includes(trait));

/** Late enough for gear to be running, and early enough for it to settle before the stop. */
const midSong = (random, course) => course.playAt + random.between(2.3, 3);

/** As when Wi-Fi holds packets for a sleeping radio. `during` gives the first and last instant at which it does. */
const clumps = (during) => ({
  draw(random, leader, course) {
    const period = random.pick([random.between(0.05, 0.35), random.between(0.25, 0.35)]);
    const phase = random() * period;
    const [from, to] = during(midSong(random, course), course);
    return {
      sizes: { period, from, to },
      arrival: (at) => (at < from || at > to ? at : phase + Math.ceil((at - phase) / period) * period),
      // The newest message of a clump may be a whole interval old.
      allows: { lateStart: from > 0 ? 0 : 4 * period, lateStop: 2 * period, error: leader.interval },
    };
  },
});

const stall = (shortest, longest) => ({
  draw(random, leader, course) {
    const [from, length] = [midSong(random, course), random.between(shortest, longest)];
    const speedOfBacklog = random.pick([10, 100, 10_000]);
    const freewheel = Math.ceil(10 * length + 3) / 10;
    return {
      sizes: { from, length, speedOfBacklog },
      arrival: (at) => (at < from ? at : Math.max(at, from + length + (at - from) / speedOfBacklog)),
      // While it lasts, a silence that outlasts the freewheel is just like a stop. LTC needs a whole word after it.
      unknowable: length + 2 * leader.interval > leader.freewheel && {
        option: 'freewheel=',
        settled: {
          options: `,freewheel=${freewheel}`,
          allows: { lateStop: leader.saysStop ? 0 : freewheel },
        },
        allows: { interruption: { from, to: from + 1.12 * length + leader.startsWithin } },
      },
    };
  },
});

/** The network may copy a packet, sequence number and all. Or two cables end in one port, and each copy is new. */
const twice = (drawGap) => ({
  suits: has('packets'),
  draw(random) {
    const [gap, samePacket] = [drawGap(random), random() < 0.5];
    const copyOf = (message) => ({
      ...message,
      at: message.at + gap,
      copies: samePacket ? message : undefined,
    });
    return {
      sizes: { gap, samePacket },
      sent: (messages) => inOrder([...messages, ...messages.map(copyOf)]),
    };
  },
});

/** The position is read only now and then. `between(message, fresh)` gives what is sent in the meantime. */
const seldomRefreshed = (trait, between) => ({
  suits: has(trait),
  draw(random, leader, course) {
    const period = random.between(0.1, 0.5);
    function sent(messages) {
      let [fresh, due] = [null, -Infinity];
      return messages.flatMap((message) => {
        if (!message.playing) return message;
        if (message.at < due || message.continues) return between(message, fresh);
        [fresh, due] = [message, Math.max(due + period, message.at + period / 2)];
        return message;
      });
    }
    // Gear starts on the first quarter frame after a full frame. A label that then stands is just like a pause.
    const unknowable = has('timecode')(leader) &&
      leader.saysStop && {
        option: 'confirm=',
        settled: { options: ',confirm=0.6', allows: { lateStart: 0.6 + 4 * period } },
        allows: { interruption: { from: 0, to: course.playAt + 1.5 + 4 * period } },
      };
    return { sizes: { period }, sent, unknowable, allows: { lateStart: 4 * period, lateStop: 2 * period } };
  },
});

/** A second machine plays the same song, a little ahead or behind, and takes over. REAPER is asked at one address. */
const twin = (elsewhere) => ({
  suits: elsewhere ? has('addresses', 'named senders') : has('packets', 'timecode'),
  draw(random, leader, course) {
    const [switchAt, ahead] = [midSong(random, course), random.pick([-1, 1]) * random.between(0.01, 0.1)];
    const twinsCourse = course.with({ playAt: course.playAt - ahead });
    const sendsAllAlong = elsewhere && has('named senders')(leader);
    // The first machine is heard first, or the twin would lead from the start and there would be no switch.
    const heardFrom = sendsAllAlong ? course.playAt + 0.5 : switchAt;
    const sent = (messages, send) =>
      inOrder([
        ...messages.filter(({ at }) => at < switchAt),
        ...send(twinsCourse)
          .filter(({ at }) => at >= heardFrom)
          .map((message) => ({ ...message, isTwin: true, elsewhere })),
      ]);
    // Clocks do not say how far away the twin is, so gear may stay with the count of the first machine.
    const error = has('counts')(leader) ? Math.abs(ahead) + leader.interval : 0;
    return { sizes: { switchAt, ahead }, sent, finalCourse: twinsCourse, allows: { error, lateStop: 0.1 } };
  },
});

const badStamps = (draw) => ({ suits: has('stamps'), draw });

/** `flagsFor(rate)` gives the wrong flags that a sender at that rate might set. */
const wrongFlag = (trait, flagsFor) => ({
  suits: (leader) => has(trait)(leader) && flagsFor(RATES[leader.rate]).length > 0,
  draw(random, leader, course) {
    const flag = random.pick(flagsFor(RATES[leader.rate]));
    return {
      sizes: { flag: ['24', '25', '29.97df', '30'][flag] },
      sent: (messages) => messages.map((message) => ({ ...message, flag })),
      settings: { rate: undefined },
      unknowable: {
        option: '--rate',
        alwaysNamed: true,
        settled: { settings: { rate: leader.rate } },
        // The frames show the count but not the pace, and a minute at 29.97 is 0.06 s longer than one at 30.
        allows: {
          interruption: { from: course.playAt, to: course.stopAt - 2, movesCues: true },
          lateStart: 1,
          error: 0.07,
        },
      },
    };
  },
});

const flagsThatCount = (holds) => (rate) =>
  [0, 1, 2, 3].filter((flag) => holds([24, 25, 30, 30][flag], rate.count));

/** The song rests for some seconds, after playing or from cold. `draw` gives how it is moved meanwhile. */
const atRest = (afterPlay, draw) => ({
  draw(random, leader, played) {
    const stopAt = played.playAt + (afterPlay ? random.between(2, 2.5) : 0);
    const course = played.with({ stopAt, endAt: stopAt + 5 });
    const { moves = [], repeats = true, sizes } = draw(random, leader, course);
    // Code that goes on after a stop hides it, until it has failed to move for as long as a silence would last.
    const lateStop = repeats && leader.saysStop && has('timecode')(leader) ? leader.freewheel : 0;
    return { sizes, course: course.with({ moves, repeats }), allows: { lateStop } };
  },
});

function dither(random, leader, course) {
  const [place, way] = [course.secondsAt(course.stopAt), random.pick([-1, 1])];
  const longestHold = random.pick([0.04, 0.1, 0.4]);
  const moves = [];
  for (let at = course.stopAt; (at += random.between(0.03, longestHold)) < course.endAt;)
    moves.push({ at, seconds: Math.max(0, place + (moves.length % 2 ? 0 : way * leader.step)) });
  return { moves, sizes: { way, longestHold } };
}

/** Song seconds a second, for a stroke of the hand: slow, about that of play, fast, and backward. */
const STROKE_PACES = [
  [0.1, 0.6],
  [0.7, 1.5],
  [1.6, 5],
  [-4, -0.3],
];

/** Whether the latest moves, over 0.3 s or more, keep the pace of play so well that nobody could tell them from it. */
function passesForPlay(moves) {
  const first = moves.findLastIndex(
    ({ at }, index) => index < moves.length - 2 && moves.at(-1).at - at >= 0.3,
  );
  const leads = moves.slice(first).map(({ at, seconds }) => seconds - at);
  return first >= 0 && Math.max(...leads) - Math.min(...leads) < 0.08;
}

function drag(random, _leader, course) {
  const moves = [];
  let [at, seconds] = [course.stopAt + random.between(0.6, 1), course.secondsAt(course.stopAt)];
  const paces = [];
  while (at < course.endAt - 1) {
    const pace = random.between(...random.pick(STROKE_PACES));
    paces.push(pace.toFixed(1));
    for (const end = Math.min(at + random.between(0.5, 2), course.endAt - 0.7); at < end;) {
      const wait = random.between(0.02, 0.15);
      at += wait;
      seconds = Math.max(0, seconds + pace * wait * random.between(0.2, 1.8));
      while (passesForPlay([...moves, { at, seconds }])) seconds += 0.08;
      moves.push({ at, seconds });
    }
    at += random.pick([0, random.between(0.1, 0.6)]);
  }
  const repeats = random() < 0.5;
  return { moves, repeats, sizes: { from: moves[0].at, paces: paces.join('/'), repeats } };
}

/** After the stop comes a little more of what the leader sends in play. A DAW's is a stale report. */
const trailingCode = {
  draw(random, leader, played) {
    const course = played.with({ stopAt: played.playAt + random.between(2, 2.5) });
    const { stopAt } = course;
    const isDaw = has('play flag')(leader);
    const gap = isDaw
      ? leader.interval * random.between(2, 5)
      : leader.saysStop
        ? random.pick([0, random.between(0, 0.1)])
        : random.between(0.1, 0.8);
    const length = isDaw ? leader.interval * random.pick([1, 2]) : random.between(0.04, 0.12);
    const from = stopAt + Math.round(gap / leader.interval) * leader.interval;
    const trails = ({ at }) => at > from && at <= from + length;
    function sent(messages, send) {
      const last = messages.findLast(({ playing }) => playing);
      const shifted = { playAt: course.playAt + from - stopAt, stopAt: Infinity, endAt: from + 1 };
      const trail = send(course.with(shifted)).filter(trails);
      const stale = (message) => ({ ...message, seconds: last.seconds });
      return inOrder([
        ...messages.filter((message) => !trails(message)),
        ...(isDaw ? trail.map(stale) : trail),
      ]);
    }
    // Code that comes before gear has stopped may keep it running for another freewheel.
    const lateStop = has('timecode')(leader) ? gap + length + (leader.saysStop ? leader.freewheel : 0) : 0;
    return { sizes: { gap, length }, course: course.with({ endAt: stopAt + 2 }), sent, allows: { lateStop } };
  },
};

const COLUMNS = {
  none: { draw: () => ({ isHealthy: true }) },
  clumps: clumps((_, { endAt }) => [0, endAt]),
  'clumps-begin': clumps((middle, { endAt }) => [middle, endAt]),
  'clumps-end': clumps((middle) => [0, middle]),
  'stall-short': stall(0.1, 0.4),
  'stall-long': stall(0.4, 2),
  'twice-at-once': twice(() => 0),
  'twice-apart': twice((random) => random.between(0.001, 0.005)),
  'refresh-stale': seldomRefreshed('positions', (message, { seconds }) => ({ ...message, seconds })),
  'refresh-sparse': seldomRefreshed('whole positions', () => []),
  'twin-same-port': twin(false),
  'twin-elsewhere': twin(true),
  'stamps-coarse': badStamps((random) => {
    const grain = random.pick([0.0156, 0.1, 0.25, 1]);
    return { sizes: { grain }, stamp: (clock) => Math.floor(clock / grain) * grain };
  }),
  'stamps-frozen': badStamps((random, _leader, course) => {
    const from = random.pick([0, midSong(random, course)]);
    const atZero = from === 0 && random() < 0.5;
    return { sizes: { from, atZero }, stamp: (clock, at) => (atZero ? 0 : clock - Math.max(0, at - from)) };
  }),
  'stamps-rate': badStamps((random) => {
    const factor = random.pick([0.1, 0.5, 44.1 / 48, 48 / 44.1, 2, 4.41, 100]);
    return { sizes: { factor }, stamp: (clock) => clock * factor };
  }),
  'flag-too-low': wrongFlag(
    'rate flag',
    flagsThatCount((named, real) => named < real),
  ),
  'flag-too-high': wrongFlag(
    'rate flag',
    flagsThatCount((named, real) => named > real),
  ),
  'flag-drop': wrongFlag('timecode', ({ count, flag }) =>
    count < 30 ? [] : [flag === DROP_FLAG ? 3 : DROP_FLAG],
  ),
  'parked-cold': atRest(false, () => ({})),
  'parked-after': atRest(true, () => ({})),
  'dither-cold': atRest(false, dither),
  'dither-after': atRest(true, dither),
  'drag-cold': atRest(false, drag),
  'drag-after': atRest(true, drag),
  trail: trailingCode,
};

export const IMPAIRMENTS = Object.entries(COLUMNS).map(([name, { suits = () => true, draw }]) => ({
  name,
  suits,
  draw,
}));
