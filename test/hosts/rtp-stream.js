// A steady MIDI clock sent to an RtpReceiver, with any stamps and over any network.
import { RtpReceiver } from '../../plugin/rtp/rtp-receiver.ts';
import { seededRandom } from './random.js';

export const PERIOD = 1 / 48;
const BEGINS = 1000;

/** Networks: each gives the arrival of a packet that was sent `at` seconds into the stream. */
export const NETWORKS = {
  clean: (at, random) => at + 0.0001 * random(),
  jitter: (at, random) => at + 0.015 * random(),
  clumps: (at) => Math.ceil(at / 0.35 + 1e-9) * 0.35,
  stall: (at) => (at > 3 && at < 5 ? 5 + (at - 3) / 100 : at < 5 ? at : Math.max(at, 5.02)),
  'slow backlog': (at) => (at > 3 && at < 7 ? 5 + (at - 3) / 2 : at),
  congestion: (at) => at + 0.15 * Math.max(0, 1 - Math.abs(at - 8)),
};

/**
 * Gives each clock's error in seconds. `stamp` turns the sender's seconds into ticks, `count` clocks share a packet,
 * and `exchanges` says whether the sender answers those, with a true clock.
 */
export function receiveClock({ stamp, network, seconds = 12, count = 1, exchanges = false, seed = 1 }) {
  const [receiver, random, got] = [new RtpReceiver(), seededRandom(seed), []];
  const drain = (now) => got.push(...receiver.drain(now).map(({ at }) => ({ at, now })));
  const runTo = (end) => {
    while (receiver.due <= end && receiver.due < Infinity) drain(receiver.due);
  };
  if (exchanges)
    for (let at = -1; at < 0; at += 0.1) receiver.clock.exchanges.add(BEGINS + at, 50.3 + at, BEGINS + at);
  const packets = Array.from({ length: Math.floor(seconds / PERIOD / count) }, (_, sequence) => {
    const at = sequence * count * PERIOD;
    const ticks = (index) => Math.round(stamp(50.3 + at + index * PERIOD));
    const commands = Array.from({ length: count }, (_, index) => ({
      delay: Math.max(0, ticks(index) - ticks(0)),
      bytes: [0xf8],
    }));
    const packet = { sequence, time: ticks(0) >>> 0, ssrc: 1, commands, sequencer: null };
    return { packet, arrival: BEGINS + network(at, random) };
  });
  for (const { packet, arrival } of packets.sort((a, b) => a.arrival - b.arrival)) {
    runTo(arrival);
    receiver.take(packet, arrival);
    drain(arrival);
  }
  runTo(Infinity);
  return {
    errors: got.map(({ at }, index) => at - BEGINS - index * PERIOD),
    inFuture: got.filter(({ at, now }) => at > now).length,
    missesStamps: receiver.clock.missesStamps,
  };
}

const good = (at) => at * 1e4;

/** Stamps that are wrong, as ticks for the sender's seconds. The stream begins at 50.3. */
export const BAD_STAMPS = {
  zero: () => 0,
  frozen: () => 123_456,
  'whole seconds': (at) => Math.floor(at) * 1e4,
  'of 100 ms': (at) => Math.floor(at * 10) * 1e3,
  'of 10 ms': (at) => Math.floor(at * 100) * 100,
  'of 1 ms': (at) => Math.floor(at * 1e3) * 10,
  'at 1 Hz': (at) => Math.floor(at),
  'at 1 kHz': (at) => at * 1e3,
  'at 44.1 kHz': (at) => at * 44_100,
  'in microseconds': (at) => at * 1e6,
  '10 % slow': (at) => good(50 + 0.9 * (at - 50)),
  '10 % fast': (at) => good(50 + 1.1 * (at - 50)),
  '1 % slow': (at) => good(50 + 0.99 * (at - 50)),
  '1 % fast': (at) => good(50 + 1.01 * (at - 50)),
  backwards: (at) => -good(at),
  random: (at) => Math.abs(Math.sin(at * 1e3)) * 2 ** 32,
  'that freeze later': (at) => good(Math.min(at, 57)),
  'that slow down later': (at) => good(Math.min(at, 57 + 0.9 * (at - 57))),
  'that thaw': (at) => good(at < 53 ? 0 : at),
  'that step on 90 ms': (at) => good(at + (at > 57 ? 0.09 : 0)),
  'that step back 30 ms': (at) => good(at - (at > 57 ? 0.03 : 0)),
  'that step back 0.5 s': (at) => good(at - (at > 57 ? 0.5 : 0)),
  'that step on an hour': (at) => good(at + (at > 57 ? 3600 : 0)),
  'that step each second': (at) => good(at + 0.2 * Math.floor(at)),
};
