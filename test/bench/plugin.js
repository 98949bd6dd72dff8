import { setTimeout as delay } from 'node:timers/promises';
import { BitwigHost } from '../hosts/bitwig-host.js';
import { freePort, launch, startBridge } from '../hosts/built-command.js';
import { playClock } from '../hosts/gear.js';
import { RealWorld, monotonic } from '../hosts/real-world.js';
import { median, quantile, wander, worst } from '../hosts/statistics.js';
import { clockErrors } from '../hosts/sync-error.js';
import { buildHost, installedPlugin, startHost } from '../interop/tap-host.js';
import { SENDERS, cpuSeconds, gridErrors, ms, round, startReceiver, target } from './measure.js';

export const about = 'The built plug-in leads the built bridge, at 120 BPM; and the script alone beside it';

/** Four starts, and then eight passes of a one-bar loop. */
const STARTS = [3, 7, 11, 15];
const SCRIPT = [
  'block=256 late=0.0015',
  ...STARTS.map((at) => `${at}:play ${at + 3}:stop ${at + 3.5}:locate:${4 * at}`),
  '18.6:locate:4 18.6:loop:4:8 19:play 34.9:stop 35.5:end',
].join(' ');

/** What the bridge and the host sent while `play` ran. A C loop beside them shows how noisy the machine was. */
async function listen(source, play) {
  const [receiver, port] = [await startReceiver(3), await freePort()];
  const yardstick = SENDERS['C clock_nanosleep']([receiver.ports[2]]);
  const out = `clock@udp://127.0.0.1:${receiver.ports[0]}`;
  const bridge = await startBridge(['--source', source, '--script-port', String(port), '--out', out]);
  const [before, began] = [cpuSeconds(bridge.child.pid), monotonic()];
  const played = await play(port, receiver.ports[1]);
  const cpu = (cpuSeconds(bridge.child.pid) - before) / (monotonic() - began);
  await Promise.all([bridge.stop(), yardstick.stop()]);
  const [ours, theirs, steady] = await receiver.finish();
  const noise = quantile(
    gridErrors(
      steady.map(({ at }) => at),
      1 / 48,
    ),
    0.95,
  );
  return { ours, theirs, played, machine: { 'core %': round(100 * cpu), "C loop's wander": ms(noise) } };
}

/** `errors` holds each clock's; a run begins wherever the count does not go on. */
function summary(ticks, errors, machine) {
  const usual = median(errors);
  const firsts = errors.filter(
    (_, index) =>
      ticks[index - 1]?.tick !== ticks[index].tick - 1 || ticks[index].at - ticks[index - 1].at > 0.2,
  );
  return {
    runs: firsts.length,
    'first clock, ms': ms(worst(firsts.map((error) => error - usual))),
    'wander, ms': ms(wander(errors)),
    'offset, ms': ms(usual),
    'worst, ms': ms(worst(errors)),
    ...machine,
  };
}

async function withTestHost() {
  const built = buildHost();
  const { ours, played, machine } = await listen('plugin', async (port) => {
    const host = startHost(built, 'clap', port, SCRIPT);
    return host.exited.then(() => host);
  });
  const [ticks, jumps] = [playClock(ours), played.jumps()];
  const errors = ticks.map(({ at, tick }) => {
    const jump = jumps.findLast((candidate) => candidate.at < at + 0.01);
    return at - jump.at - (tick / 24 - jump.beats) / 2;
  });
  const warm = startHost(built, 'clap', await freePort(), 'sealed=500');
  await warm.exited;
  const costs = [played, warm].map(({ stdout }) => Number(/cost (\d+)/.exec(stdout)[1]) / 1000);
  return { ...summary(ticks, errors, machine), costs };
}

async function withScriptAlone() {
  const world = new RealWorld();
  const { ours, played, machine } = await listen('bitwig', async (port) => {
    const { transport } = new BitwigHost(world, {
      blockSize: 256,
      preferences: { 'Bridge/Port': port },
    }).start();
    for (let run = 0; run < STARTS.length; run++) {
      await delay(1000);
      transport.play();
      await delay(3000);
      transport.stop();
    }
    await delay(500);
    return transport;
  });
  world.close();
  // The script also tells of a stop late, and clocks after it have no true time.
  const heard = (_, index) => played.truthAt(playClock(ours)[index].at).playing;
  return summary(playClock(ours).filter(heard), clockErrors(ours, played).filter(heard), machine);
}

async function besideArdour(format) {
  const bundle = installedPlugin(format);
  const { ours, theirs, machine } = await listen('plugin', (port, own) => {
    const args = ['lead', 'clock', own, '--plugin', bundle, '--wait', '3', '--seconds', '15'];
    const env = { ...process.env, TICKWIRE_SCRIPT_PORT: String(port) };
    return launch('test/interop/rigs/ardour-peer', args, { env }).exited;
  });
  const own = playClock(theirs);
  const gaps = playClock(ours).flatMap(({ at }, index) => (own[index] ? at - own[index].at : []));
  console.log(
    `Ardour, ${format}: ${gaps.length} clocks; the first is ${ms(gaps[0])} ms from its own, the median ${ms(median(gaps))} ms`,
    machine,
  );
  target(`ms from Ardour's own clock (p95), as ${format}`, 1000 * quantile(gaps.map(Math.abs), 0.95), 1);
}

export async function run() {
  const { costs, ...plugin } = await withTestHost();
  console.table({
    'Plug-in, in a CLAP host': plugin,
    'Script alone, in the Bitwig model': await withScriptAlone(),
  });
  target('first clock of each start and pass, ms from the rest', plugin['first clock, ms'], 0.5);
  target('wander (p95), ms', plugin['wander, ms'], 0.1);
  target('ms from the audio (median)', Math.abs(plugin['offset, ms']), 1);
  target('microseconds a block (median), woken from sleep with cold caches', costs[0], 2);
  target('microseconds a block (median), called back to back', costs[1], 2);
  for (const format of ['lv2', 'vst3']) await besideArdour(format);
}
