import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { launch, startBridge, until } from '../hosts/built-command.js';
import { monotonic } from '../hosts/real-world.js';
import { median, quantile } from '../hosts/statistics.js';

const BUILT = 'node_modules/.cache/tickwire';
const beside = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Lets compilers and spin margins settle before anything counts. */
const WARM_UP_SECONDS = 2;

export function compile(source, ...libraries) {
  mkdirSync(BUILT, { recursive: true });
  const program = `${BUILT}/${source.split('/').pop().replace('.c', '')}`;
  execFileSync('gcc', ['-O2', beside(source), '-o', program, ...libraries]);
  return program;
}

export function cpuSeconds(pid) {
  const nanoseconds = (task) =>
    Number(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8').split(' ')[0]);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, task) => sum + nanoseconds(task), 0) / 1e9;
}

export function residentMegabytes(pid, field = 'VmHWM') {
  return (
    Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) /
    1024
  );
}

/** Another process with a port for each output. `finish` gives each one's arrivals, by the kernel's stamps. */
export async function startReceiver(outputs) {
  const receiver = launch(compile('receiver.c'), [String(outputs)]);
  await until(() => receiver.stdout.includes('\n'));
  return {
    ports: receiver.stdout.trim().split(' '),
    async finish() {
      receiver.child.stdin.end();
      await receiver.exited;
      const arrivals = Array.from({ length: outputs }, () => []);
      for (const line of receiver.stdout.trim().split('\n').slice(1)) {
        const [output, at, ...bytes] = line.split(' ').map(Number);
        arrivals[output].push({ at, status: bytes[0], bytes });
      }
      return arrivals;
    },
  };
}

/** Even outputs carry clock at 120 BPM, and odd ones MTC at 25 fps. */
export const outputFlags = (ports) =>
  ports.flatMap((port, index) => ['--out', `${index % 2 ? 'mtc' : 'clock'}@udp://127.0.0.1:${port}`]);

export const SENDERS = {
  Tickwire: (ports, flags = [], options = {}) =>
    startBridge(['--source', 'internal', '--play', ...outputFlags(ports), ...flags], options),
  'C clock_nanosleep': (ports) => launch(compile('nanosleep-sender.c'), ports),
  setTimeout: (ports) => launch(process.execPath, [beside('timeout-sender.js'), ...ports]),
};

/** Each tick's distance from a perfect grid. The grid's phase is the median, so a constant delay counts against nobody. */
export function gridErrors(times, period) {
  const offsets = times.map((at, index) => at - index * period).slice(WARM_UP_SECONDS / period);
  const phase = median(offsets);
  return offsets.map((offset) => Math.abs(offset - phase));
}

/** One sender, alone, for a while. `during` may put it under load. */
export async function measureSender(
  start,
  { outputs = 2, seconds = 8, during = () => delay(seconds * 1000) } = {},
) {
  const receiver = await startReceiver(outputs);
  const sender = await start(receiver.ports);
  await delay(WARM_UP_SECONDS * 1000);
  const [cpuBefore, began] = [cpuSeconds(sender.child.pid), monotonic()];
  await during(sender);
  const cpu = (cpuSeconds(sender.child.pid) - cpuBefore) / (monotonic() - began);
  const megabytes = residentMegabytes(sender.child.pid);
  await sender.stop();
  const errors = (await receiver.finish()).flatMap((arrivals, index) => {
    const times = arrivals.filter(({ status }) => status === (index % 2 ? 0xf1 : 0xf8)).map(({ at }) => at);
    return gridErrors(times, index % 2 ? 0.01 : 1 / 48);
  });
  return { errors, cpu, megabytes, log: sender.stderr };
}

/** Takes turns for several rounds, so that a noisy minute falls on all contenders alike. */
export async function compare(contenders, rounds = 3) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) runs[name].push(await measure());
  }
  const results = {};
  for (const [name, all] of Object.entries(runs)) {
    const errors = all.flatMap((run) => run.errors);
    const [p50, p95, p99, max] = [0.5, 0.95, 0.99, 1].map((share) => quantile(errors, share));
    const cpu = all.reduce((sum, run) => sum + run.cpu, 0) / rounds;
    results[name] = { p50, p95, p99, max, cpu, megabytes: Math.max(...all.map((run) => run.megabytes)) };
  }
  console.table(
    Object.fromEntries(
      Object.entries(results).map(([name, { p50, p95, p99, max, cpu, megabytes }]) => [
        name,
        {
          'p50 ms': ms(p50),
          'p95 ms': ms(p95),
          'p99 ms': ms(p99),
          'max ms': ms(max),
          'core %': round(cpu * 100),
          MB: Math.round(megabytes),
        },
      ]),
    ),
  );
  return results;
}

export const round = (value) => Number(value.toPrecision(3));
export const ms = (seconds) => round(seconds * 1000);

export function target(what, value, limit) {
  console.log(`${value <= limit ? 'met   ' : 'MISSED'}  ${what}: ${round(value)} (at most ${limit})`);
  if (!(value <= limit)) process.exitCode = 1;
}
