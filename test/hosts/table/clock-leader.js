// A sequencer that sends MIDI clock, written from the MIDI specification alone.
import { inOrder } from './course.js';
import { datagramsTo } from './wires.js';

const [POINTER, CLOCK, START, CONTINUE, STOP] = [0xf2, 0xf8, 0xfa, 0xfb, 0xfc];

/** One that `repeats` sends clocks while it is stopped, and its pointer on every beat. */
export function midiClock(tempo) {
  const sixteenth = 15 / tempo;
  const interval = sixteenth / 6;
  const pointer = (at, seconds) => {
    const count = Math.round(seconds / sixteenth);
    return { at, bytes: [POINTER, count & 127, count >> 7] };
  };
  return {
    variant: `${tempo} BPM`,
    spec: 'clock@udp://127.0.0.1:9000',
    open: datagramsTo(9000),
    tempo,
    settings: {},
    traits: ['counts', 'packets', 'addresses'],
    interval,
    step: sixteenth,
    freewheel: 0.4,
    startsWithin: 0.5,
    saysStop: true,
    startingPlace: (seconds, random) => random.pick([0, Math.round(seconds / sixteenth) * sixteenth]),
    messages(course) {
      const { from, playAt, stopAt } = course;
      const messages = course.moves.map(({ at, seconds }) => pointer(at, seconds));
      if (from > 0) messages.push(pointer(playAt - 0.5, from));
      if (course.plays)
        messages.push(
          { at: playAt - 0.001, bytes: [from > 0 ? CONTINUE : START] },
          { at: stopAt, bytes: [STOP] },
        );
      for (const { at, count } of course.grid(interval)) {
        const playing = course.playsAt(at);
        if (playing || course.repeats) messages.push({ at, playing, bytes: [CLOCK] });
        if (!playing && course.repeats && count % 24 === 12) messages.push(pointer(at, course.secondsAt(at)));
      }
      return inOrder(messages);
    },
    encode: ({ bytes }) => ({ bytes }),
  };
}
