// The ways by which a leader's bytes reach the bridge. Each is opened with the world, the instant at which the course
// begins and all its messages. It gives a function that takes the messages that arrive together.

/** A twin at another address sends from this port, or the one above it. */
const OTHER_PORT = 6100;
const USUAL_PORT = 6000;

const portOf = ({ elsewhere }) => (elsewhere ? OTHER_PORT : USUAL_PORT);
export const hostOfPort = (port) =>
  port === OTHER_PORT || port === OTHER_PORT + 1 ? '127.0.0.2' : '127.0.0.1';

/** What a sender's own clock reads at a time of the course. No two machines agree. */
export const clockOf = (time, isOtherMachine) => time + (isOtherMachine ? 4321.987 : 777.123);

export const datagramsTo = (port) => (world) => (messages) => {
  for (const message of messages) world.send(port, Buffer.from(message.bytes), portOf(message));
};

/** Standard input, with raw audio. A read takes all that is waiting. */
export const audioPipe = (sampleRate) => (world) => {
  const waiting = [];
  let wake = () => {};
  async function* blocks() {
    for (;;) {
      if (waiting.length === 0) await new Promise((resolve) => (wake = resolve));
      yield Buffer.concat(waiting.splice(0));
    }
  }
  const header = { format: 'f32', sampleRate, channels: 1, dataBytes: null };
  world.audio.set('-', { name: 'standard input', open: async () => header, blocks });
  return (messages) => {
    waiting.push(...messages.map(({ bytes }) => bytes));
    wake();
    return new Promise(setImmediate);
  };
};

/** A web server that answers a request with the first state that it reads after it. So it never has a backlog. */
export const polledOn = (port) => (world, began) => {
  let requests = [];
  world.servers.set(port, {
    request: (path, _auth, respond) => requests.push({ path, respond, at: world.now() - began }),
  });
  return (messages) => {
    const { at, answer } = messages.at(-1);
    for (const { path, respond } of requests.filter((request) => request.at <= at))
      respond({ status: 200, body: answer(path) });
    requests = requests.filter((request) => request.at > at);
  };
};

const RTP_PORT = 5004;
const RTP_HERTZ = 10_000;
const SYNC_SECONDS = 1.5;

const word = (value) => [value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255];
const command = (name) => [255, 255, ...Buffer.from(name)];

/** Invites the bridge's listener, and keeps the session's clocks in step, as Apple's protocol has the inviter do. */
function joinSession(world, port, clock) {
  const send = (side, bytes) => world.send(RTP_PORT + side, Buffer.from(bytes), port + side);
  const invite = (side) => send(side, [...command('IN'), ...word(2), ...word(7), ...word(port), 77, 0]);
  const sync = (count, earlier) => {
    const stamps = [...earlier, ...word(0), ...word(Math.round(clock() * RTP_HERTZ))];
    send(1, [
      ...command('CK'),
      ...word(port),
      count,
      0,
      0,
      0,
      ...stamps,
      ...Array(24 - stamps.length).fill(0),
    ]);
  };
  const keepInStep = () => (sync(0, []), world.after(SYNC_SECONDS, keepInStep));
  for (const side of [0, 1])
    world.bind(port + side, (bytes) => {
      const name = bytes[0] === 255 && Buffer.from(bytes).toString('latin1', 2, 4);
      if (name === 'OK' && side === 0) invite(1);
      if (name === 'OK' && side === 1) keepInStep();
      if (name === 'CK' && bytes[8] < 2) sync(bytes[8] + 1, bytes.subarray(12, 20 + 8 * bytes[8]));
    });
  world.after(0.01, () => invite(0));
}

/** One MIDI message a packet, with no journal. A twin at another address has a session of its own. */
export function rtpSession(world, began, all) {
  for (const port of new Set([USUAL_PORT, ...all.map(portOf)])) {
    joinSession(world, port, () => clockOf(world.now() - began, port === OTHER_PORT));
  }
  return (messages) => {
    for (const message of messages) {
      const { bytes, stamp, sequence } = message;
      const port = portOf(message);
      const head = [0x80, 0x61, ...word(65_000 + sequence).slice(2), ...word(Math.round(stamp * RTP_HERTZ))];
      world.send(RTP_PORT + 1, Buffer.from([...head, ...word(port), bytes.length, ...bytes]), port + 1);
    }
  };
}
