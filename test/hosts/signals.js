// Leaders written from the MIDI specification alone. Each gives `{ at, bytes }` with exact times.

const CODES = { 24: 0, 25: 1, 30: 3 };

function fields(frame, fps) {
  const count = ((frame % (86400 * fps)) + 86400 * fps) % (86400 * fps);
  const seconds = Math.floor(count / fps);
  return [
    count % fps,
    seconds % 60,
    Math.floor(seconds / 60) % 60,
    Math.floor(seconds / 3600) | (CODES[fps] << 5),
  ];
}

export const fullFrame = (at, frame, fps = 25) => ({
  at,
  bytes: [0xf0, 0x7f, 0x7f, 1, 1, ...fields(frame, fps).reverse(), 0xf7],
});

/** `timeOf` maps seconds of code played to real time, for a speed that is not steady. */
export function mtcSignal({
  at = 0,
  frame = 0,
  fps = 25,
  seconds,
  speed = 1,
  timeOf = (played) => played / Math.abs(speed),
}) {
  return Array.from({ length: Math.round(seconds * fps * 4) }, (_, count) => {
    const quarter = speed < 0 ? 7 - count : count;
    const piece = ((quarter % 8) + 8) % 8;
    const field = fields(frame + (quarter - piece) / 4, fps)[piece >> 1];
    return {
      at: at + timeOf(count / fps / 4),
      bytes: [0xf1, (piece << 4) | (piece & 1 ? field >> 4 : field & 15)],
      truth: (frame + quarter / 4) / fps,
    };
  });
}

export function clockSignal({ at = 0, beats, tempo = 120 }) {
  return Array.from({ length: Math.round(beats * 24) }, (_, tick) => ({
    at: at + (tick * 2.5) / tempo,
    bytes: [0xf8],
  }));
}

/** Moves each message in time, keeping their order. `due` remembers where it belonged. */
export function disturb(signal, move) {
  let latest = -Infinity;
  return signal.map((message) => ({
    ...message,
    due: message.at,
    at: (latest = Math.max(latest, move(message.at))),
  }));
}

export const jittered = (signal, random, amount) =>
  disturb(signal, (at) => at + random.between(-amount, amount));
/** Nothing arrives for a while, and then the backlog at ten times the pace. */
export const heldBack = (signal, from, seconds) =>
  disturb(signal, (at) => (at < from ? at : Math.max(at, from + seconds + (at - from) / 10)));
export const inBlocks = (signal, block) => disturb(signal, (at) => Math.ceil(at / block) * block);

/** Sends a signal to a port of a VirtualWorld, from now. */
export function transmit(world, port, signal) {
  const began = world.now();
  const next = (index) =>
    signal[index] &&
    world.at(began + signal[index].at, () => {
      world.send(port, Uint8Array.from(signal[index].bytes));
      next(index + 1);
    });
  next(0);
}
