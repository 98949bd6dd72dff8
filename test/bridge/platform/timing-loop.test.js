import { expect, it } from 'vitest';
import { OUTPUTS } from '../../../bridge/app/connectors.ts';
import { Scheduler } from '../../../bridge/platform/timing/scheduler.ts';
import { TimingLoop } from '../../../bridge/platform/timing/timing-loop.ts';
import { DEFAULT_FORMAT } from '../../../plugin/time/timecode-format.ts';
import { AT_REST } from '../../../plugin/time/timeline.ts';
import { playClock } from '../../hosts/gear.js';
import { seededRandom } from '../../hosts/random.js';
import { quantile } from '../../hosts/statistics.js';

/** Runs the real loop for a minute on a simulated system, whose `wake` gives the end of a sleep that should end at `time`. */
function simulate(wake, spec = 'clock@virtual:out', tempo = 117) {
  const [sent, notices] = [[], []];
  let [time, asleep] = [100, 0];
  const timeline = { ...AT_REST, at: 101, speed: 1, tempo };
  const orders = [
    { type: 'add', id: 1, spec },
    { type: 'follow', at: time, broadcast: { timeline, format: DEFAULT_FORMAT } },
  ];
  const sleep = (seconds) => {
    const woken = wake(time + seconds);
    asleep += woken - time;
    time = woken;
    return true;
  };
  const open = (_, events) => (
    events.ready(),
    { send: (bytes) => sent.push({ at: time, bytes }), close() {} }
  );
  const host = {
    largestMargin: 0.02,
    now: () => (time += 5e-6),
    sleep,
    nap: sleep,
    nextOrder: () => orders.shift(),
    warmUp() {},
  };
  const loop = new TimingLoop(new Scheduler(OUTPUTS, open, (notice) => notices.push(notice)), host);
  loop.calibrate();
  while (time < 130) loop.run();
  return {
    late: playClock(sent).map(({ at, tick }) => at - 101 - (tick * 2.5) / tempo),
    awake: 1 - asleep / 30,
    notices,
  };
}

it('on a fine timer, is on time and nearly always asleep', () => {
  const random = seededRandom(1);
  const { late, awake } = simulate((time) => time + random.between(0.00005, 0.00012));
  expect(quantile(late, 1)).toBeLessThan(0.00005);
  expect(awake).toBeLessThan(0.01);
});

it.each([0.001, 0.0156])('on a timer that ticks every %f s, spins longer and is still on time', (period) => {
  const { late } = simulate((time) => Math.ceil(time / period) * period);
  expect(late.length).toBeGreaterThan(1300);
  expect(quantile(late, 0.99)).toBeLessThan(0.00005);
});

it('warns when a port is asked for more than a cable can carry', () => {
  const warnings = (tempo) =>
    simulate((time) => time, 'clock@virtual:out,ppqn=192', tempo).notices.filter(
      ({ type }) => type === 'warn',
    );
  expect(warnings(900)).toEqual([]);
  expect(warnings(1000)[0].text).toMatch(/more than a MIDI cable can carry/);
});
