// Leaders that play steadily and bend the standard, written without the engine. Each gives `{ at, bytes }`.

export const SLOPPY_RATES = {
  23.976: { fps: 24 / 1.001, labels: 24, code: 0 },
  24: { fps: 24, labels: 24, code: 0 },
  25: { fps: 25, labels: 25, code: 1 },
  29.97: { fps: 30 / 1.001, labels: 30, code: 3 },
  '29.97df': { fps: 30 / 1.001, labels: 30, code: 2 },
  30: { fps: 30, labels: 30, code: 3 },
  '30df': { fps: 30, labels: 30, code: 2 },
};

/** Frames, seconds, minutes, and hours with the rate's code. */
function fieldsOf(position, { labels, code }) {
  let count = Math.floor(position);
  if (code === 2)
    count += 18 * Math.floor(count / 17982) + 2 * Math.max(0, Math.floor(((count % 17982) - 2) / 1798));
  const seconds = Math.floor(count / labels);
  return [
    count % labels,
    seconds % 60,
    Math.floor(seconds / 60) % 60,
    (Math.floor(seconds / 3600) % 24) | (code << 5),
  ];
}

/** Habits, each at random. `wake` is how often the sender runs, and 0 for whenever a message is due. */
export function sloppyHabits(random, seconds) {
  const stalls = Array.from({ length: random.pick([0, 0, 1, 2]) }, (_, index) => ({
    at: random.between(0.1, 0.45) * seconds + (index * seconds) / 2,
    seconds: random.between(0.05, 0.3),
  }));
  return {
    wake: random.pick([0, 0, 0.001, 0.01, 1 / 64, 0.0213, 0.03, 0.043]),
    late: random.pick([0, 0.001, 0.004]),
    loss: random.pick([0, 0, 0.01, 0.04]),
    live: random() < 0.6,
    announces: random() < 0.5,
    stalls,
  };
}

/** When a message that is due is put together, and when it then arrives, if it does. */
function deliver(messages, { wake, late, loss, stalls }, random) {
  let latest = 0;
  return messages.flatMap(({ due, make, sure }) => {
    let made = wake ? Math.ceil(due / wake) * wake : due;
    for (const stall of stalls)
      if (made > stall.at && made < stall.at + stall.seconds) made = stall.at + stall.seconds;
    latest = Math.max(latest, made + random() * late);
    return !sure && random() < loss ? [] : [{ at: latest, due, bytes: make(made) }];
  });
}

const fullFrameAt = (position, rate) => [0xf0, 0x7f, 0x7f, 1, 1, ...fieldsOf(position, rate).reverse(), 0xf7];

/** A sender with a live counter begins anywhere in a frame, and so its pieces lie off the frame's edges. */
export function sloppyMtc(rateName, frame, seconds, habits, random) {
  const rate = SLOPPY_RATES[rateName];
  const phase = habits.live ? random.pick([0, random()]) : 0;
  const firstPiece = habits.live && frame % 2 ? random.pick([0, 4]) : 0;
  const pieces = Array.from({ length: Math.floor(seconds * rate.fps * 4) }, (_, count) => ({
    due: count / 4 / rate.fps,
    make(made) {
      const piece = (firstPiece + count) % 8;
      const position = habits.live ? frame + phase + made * rate.fps + 1e-6 : frame + (count - piece) / 4;
      return [0xf1, (piece << 4) | ((fieldsOf(position, rate)[piece >> 1] >> (4 * (piece % 2))) & 15)];
    },
  }));
  const start = habits.announces ? [{ due: 0, make: () => fullFrameAt(frame, rate) }] : [];
  return deliver([...start, ...pieces], habits, random);
}

export function sloppyFullFrames(rateName, frame, seconds, habits, random) {
  const rate = SLOPPY_RATES[rateName];
  const frames = Array.from({ length: Math.floor(seconds * rate.fps) }, (_, count) => ({
    due: count / rate.fps,
    make: (made) => fullFrameAt(frame + (habits.live ? made * rate.fps + 1e-6 : count), rate),
  }));
  return deliver(frames, habits, random);
}

export function sloppyClock(tempo, seconds, habits, random) {
  const clocks = Array.from({ length: Math.floor((seconds * tempo) / 2.5) }, (_, count) => ({
    due: (count * 2.5) / tempo,
    make: () => [0xf8],
  }));
  return deliver([{ due: 0, sure: true, make: () => [0xfa] }, ...clocks], habits, random);
}
