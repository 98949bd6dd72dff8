import { describe, expect, it } from 'vitest';
import { RtpReceiver } from '../../../plugin/rtp/rtp-receiver.ts';
import { BAD_STAMPS, NETWORKS, receiveClock } from '../../hosts/rtp-stream.js';
import { worst } from '../../hosts/statistics.js';
import { inSoak, sweep } from '../../hosts/sweep.js';

const good = (at) => at * 1e4;
const afterASecond = (errors) => errors.slice(48);
const named =
  (...names) =>
  ([name]) =>
    names.includes(name);

describe('good stamps', () => {
  const LIMITS = { clean: 0.2, jitter: 1.5, clumps: 8, stall: 0.2, 'slow backlog': 0.2, congestion: 0.2 };

  it.each(sweep(Object.entries(LIMITS), named('stall')))('undo a network with %s', (name, ms) => {
    const seconds = name === 'stall' ? 6 : 12;
    const { errors, inFuture, missesStamps } = receiveClock({
      stamp: good,
      network: NETWORKS[name],
      seconds,
    });
    expect([errors.length, inFuture, missesStamps]).toEqual([48 * seconds, 0, false]);
    expect(worst(afterASecond(errors))).toBeLessThan(ms / 1000);
  });

  it('undo even the first clump, if the clocks have been compared', () => {
    const { errors } = receiveClock({ stamp: good, network: NETWORKS.clumps, exchanges: true, seconds: 1 });
    expect(worst(errors)).toBeLessThan(0.01);
  });
});

describe.each(sweep(Object.entries(BAD_STAMPS), named('whole seconds')))('stamps %s', (name, stamp) => {
  const seconds = /later|step|thaw/.test(name) ? 12 : 3;

  it.each([false, true])('cost nothing on a clean network (exchanges: %s)', (exchanges) => {
    const { errors, inFuture, missesStamps } = receiveClock({
      stamp,
      network: NETWORKS.clean,
      exchanges,
      seconds,
    });
    expect([errors.length, inFuture, missesStamps]).toEqual([48 * seconds, 0, false]);
    // The one stamp that is partly wrong, where the fault begins, cannot be told from a late packet.
    expect(errors.filter((error) => Math.abs(error) > 0.001).length).toBeLessThan(
      /freeze|each/.test(name) ? 9 : 1,
    );
    expect(worst(errors)).toBeLessThan(0.01);
  });

  it.each([false, true])('cost at most one clock under 15 ms of jitter (exchanges: %s)', (exchanges) => {
    const { errors, inFuture } = receiveClock({ stamp, network: NETWORKS.jitter, exchanges, seconds });
    expect(inFuture).toBe(0);
    expect(worst(errors)).toBeLessThan(0.015 + 1 / 48);
  });

  inSoak(
    it.each([
      ['clumps', 0.42],
      ['stall', 2],
    ]),
  )('do about as well as the arrivals under %s', (network, limit) => {
    expect(worst(receiveClock({ stamp, network: NETWORKS[network] }).errors)).toBeLessThan(limit);
  });
});

it.each(sweep(['at 1 kHz', 'at 44.1 kHz', 'in microseconds', '10 % slow'], (_, index) => index === 1))(
  'reads delta times %s by the pace of the arrivals',
  (name) => {
    const { errors } = receiveClock({
      stamp: BAD_STAMPS[name],
      network: NETWORKS.clean,
      count: 4,
      seconds: 3,
    });
    expect(worst(afterASecond(errors))).toBeLessThan(0.001);
  },
);

inSoak(it)(
  'glides from stamps to arrivals, which are 7 ms later on average, and says that it misses them',
  () => {
    const network = (at) => at + (Math.round(at * 48) % 3) * 0.007;
    const { errors, missesStamps } = receiveClock({ stamp: BAD_STAMPS['that freeze later'], network });
    const means = Array.from({ length: 40 }, (_, at) => errors.slice(96 + 12 * at, 108 + 12 * at)).map(
      (some) => some.reduce((sum, error) => sum + error) / 12,
    );
    expect([means[0], means.at(-1), missesStamps]).toEqual([
      expect.closeTo(0, 2.7),
      expect.closeTo(0.007, 4),
      true,
    ]);
    expect(worst(means.slice(1).map((mean, at) => mean - means[at]))).toBeLessThan(0.002);
  },
);

describe('a receiver', () => {
  /** Each packet is `[sequence, stamp in seconds, arrival]`. Gives the instants of their messages. */
  function instants(packets) {
    const receiver = new RtpReceiver();
    return packets.flatMap(([sequence, stamp, arrival]) => {
      const commands = [{ delay: 0, bytes: [0xc0, 1] }];
      receiver.take({ sequence, time: stamp * 1e4, ssrc: 1, commands, sequencer: null }, arrival);
      return receiver.drain(arrival + 0.02).map(({ at }) => Number(at.toFixed(3)));
    });
  }

  it('counts a packet once, even when its copy is 3 s late', () => {
    expect(
      instants([
        [1, 0, 10],
        [1, 0, 10],
        [2, 1, 11],
        [1, 0, 13],
        [2, 1, 14],
        [3, 5, 15],
      ]),
    ).toEqual([10, 11, 15]);
  });

  it('takes any sequence number after a long silence', () => {
    expect(
      instants([
        [500, 0, 10],
        [499, -1, 10.5],
        [7, 20, 30],
        [8, 21, 31],
      ]),
    ).toEqual([10, 30, 31]);
  });

  it('goes back to its count when one packet of an old session had a far higher number', () => {
    const next = [2, 3, 4, 5, 6].map((sequence) => [sequence, sequence / 10, 10 + sequence / 10]);
    expect(instants([[1, 0.1, 10.1], [900, 0.15, 10.15], ...next]).slice(2)).toEqual([10.5, 10.6]);
  });

  it('goes by the arrival of a lone message that its stamp puts a second back', () => {
    expect(
      instants([
        [1, 0, 10],
        [2, 9, 20],
      ]),
    ).toEqual([10, 20]);
  });
});
