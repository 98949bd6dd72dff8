import { fileURLToPath } from 'node:url';
import { describe, expect, it, vi } from 'vitest';
import { parseCues } from '../../../../bridge/app/cue-files/cue-file.ts';
import { salvageEntries } from '../../../../bridge/app/installation/salvage-settings.ts';
import { HealthList } from '../../../../bridge/core/health/health-list.ts';
import { logProblems } from '../../../../bridge/core/health/problem-log.ts';
import { TimingThread } from '../../../../bridge/platform/timing/timing-thread.ts';
import { LtcEncoder } from '../../../../plugin/ltc/ltc-encoder.ts';
import { warning } from '../../../../plugin/protocol/health.ts';
import { ARTNET_HEADER } from '../../../../plugin/render/artnet-renderer.ts';
import { osc } from '../../../hosts/osc-packets.js';
import { fullFrame, mtcSignal, transmit } from '../../../hosts/signals.js';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

const MAIN = 'mtc@udp://127.0.0.1:9000,name=Main';
const SPARE = 'mtc@udp://127.0.0.1:9001,name=Spare';

const listed = (health) =>
  health.report().problems.map(({ level, code, subject }) => `${level} ${code} ${subject}`);

/** Timecode that goes quiet at its end. */
const song = (at, seconds, frame = 0) => [fullFrame(at - 0.01, frame), ...mtcSignal({ at, seconds, frame })];

/** `signals` go to ports 9000 and up. `at` runs to that many seconds, and gives the problems. */
function show(settings, signals = [], ports = {}, world = new VirtualWorld()) {
  const zero = world.now();
  const bridge = new VirtualBridge(world, { source: 'internal', ...settings }, ports);
  signals.forEach((signal, index) => transmit(world, 9000 + index, signal));
  const at = (seconds) => (world.run(zero + seconds - world.now()), listed(bridge.bridge.health));
  return { world, bridge, at };
}

it('a dead timing thread is a fault until the next is ready, through a flood, and then a warning', async () => {
  let now = 0;
  const health = new HealthList({ now: () => now });
  const log = health.watchLog({ info() {}, warn: () => true });
  const threads = [];
  const launch = () => {
    const thread = { port: { postMessage() {}, on: (_, say) => (thread.say = say), close() {} } };
    thread.ended = new Promise((resolve) => (thread.end = resolve));
    threads.push(thread);
    return thread;
  };
  vi.useFakeTimers();
  try {
    new TimingThread(({ type, text, label }) => type === 'warn' && log.warn(text, label), launch);
    threads[0].say({ type: 'ready' });
    expect(listed(health)).toEqual([]);
    threads[0].end('a test');
    await vi.advanceTimersByTimeAsync(1100);
  } finally {
    vi.useRealTimers();
  }
  for (let sender = 0; sender < 50; sender++) health.notice(warning('flood', `${sender}`, 'Too much.'));
  now = 1000;
  expect(listed(health)).toEqual(['fault timing-thread Timing']);
  threads[1].say({ type: 'ready' });
  expect(listed(health)).toEqual(['warning timing-thread Timing']);
  now = 2000;
  expect(listed(health)).toEqual([]);
});

describe('what keeps a cue or a signal from its follower', () => {
  it.each([
    ['its name of now', false, ['fault cue-missed Desk']],
    ['nothing while it is muted', true, ['warning output-muted Desk']],
  ])('a cue that a freeze drops is listed under its output: %s', (_, muted, problems) => {
    const { world, bridge, at } = show({ outputs: ['midi@virtual:out,name=Old'] });
    bridge.bridge.cues.set('list', parseCues('position,midi\n1s,90 3C 40', 'set.csv'));
    bridge.edit({ outputs: ['midi@virtual:out,name=Desk'] });
    if (muted) bridge.request('mute-output', { output: bridge.status().outputs[0].id, on: true });
    bridge.command('play');
    at(0.5);
    const thaw = world.now() + 2;
    const now = world.now.bind(world);
    world.now = () => Math.max(thaw, now());
    world.run(2.5);
    expect([listed(bridge.bridge.health), bridge.sent('virtual:out')]).toEqual([problems, []]);
  });

  it.each(['position,punch\n1s,in', 'position,transport\n1s,tempo 140'])('the leader refuses %j', (list) => {
    const { bridge, at } = show({ source: MAIN }, [song(0.1, 2)]);
    bridge.bridge.cues.set('list', parseCues(list, 'set.csv'));
    expect([at(0.9), at(2), at(12)]).toEqual([[], ['fault cue-refused Cues'], []]);
    expect(bridge.status().alarm).toContain('set.csv');
  });

  it('a refused MMC command is listed, and a request that is refused to its sender is not', () => {
    const { world, bridge, at } = show({ source: MAIN, inputs: ['mmc@udp://127.0.0.1:9005'] });
    world.send(7770, osc('/transport/play'), 5000);
    expect([at(0.2), bridge.log.join()]).toEqual([[], expect.stringContaining('cannot be told to play')]);
    world.send(9005, Uint8Array.of(0xf0, 0x7f, 0x7f, 6, 2, 0xf7));
    expect(at(0.4)).toEqual(['warning command-refused Commands']);
  });

  it('a play for later is refused when its time comes', () => {
    const { world, bridge, at } = show({ source: MAIN });
    bridge.command('play', { at: world.now() + 1 });
    expect([at(0.9), at(1.1)]).toEqual([[], ['warning command-refused Commands']]);
  });

  it('gear cannot be pointed to the place', () => {
    const { bridge, at } = show({ outputs: ['clock@virtual:out,name=Drums'] });
    bridge.command('locate', { position: '1100|1' });
    expect(at(0.5)).toEqual(['warning output-advice Drums']);
  });

  it('an LTC input gives only digital silence, until it sounds', () => {
    const { bridge, at } = show({});
    let tell;
    bridge.bridge.platform.startCard = (_, take) => ((tell = take), { order() {}, close() {} });
    bridge.edit({ source: 'ltc@audio:Card,name=Tape' });
    tell({ type: 'state', facts: { device: 'Card' }, faults: { output: null, input: null } });
    tell({ type: 'input', sounded: false });
    expect([at(4), at(20), bridge.status().source.fault]).toEqual([[], ['warning source-advice Tape'], null]);
    tell({ type: 'input', sounded: true });
    expect(at(21)).toEqual([]);
  });

  it('Link cannot follow the tempo, for as long as that lasts', () => {
    const { bridge, at } = show({ outputs: ['link'] });
    expect(at(1)).toEqual([]);
    bridge.command('tempo', { bpm: 15 });
    expect(at(12)).toEqual(['fault output-down link']);
    bridge.command('tempo', { bpm: 20 });
    expect(at(13)).toEqual([]);
  });

  it('Link has a rival, until that leaves', () => {
    const { world, bridge, at } = show({ outputs: ['link'] });
    const rival = show({ tempo: 100, outputs: ['link'], oscPort: 7771, httpPort: 7781 }, [], {}, world);
    // The one that gives way is the one that is not followed.
    const [loser, winner] = at(7).length > 0 ? [bridge, rival.bridge] : [rival.bridge, bridge];
    expect(listed(loser.bridge.health)).toEqual(['warning output-advice link']);
    winner.edit({ outputs: [] });
    at(8);
    expect(listed(loser.bridge.health)).toEqual([]);
  });

  it('the Bitwig script is of another version, under auto', () => {
    const { world, bridge, at } = show({ source: 'auto' });
    world.send(bridge.settings().scriptPort, Buffer.from('{"v":99,"type":"report"}'), 5555);
    expect(at(0.2)).toEqual(['warning bitwig-version Bitwig']);
  });

  it('a second Art-Net sender is ignored, for as long as it sends', () => {
    const packet = (at, stream) => ({ at, bytes: [...ARTNET_HEADER, stream, 0, 0, 0, 0, 1] });
    const { at } = show({ source: 'artnet@udp://127.0.0.1:9000,name=Desk' }, [
      [packet(0.1, 0), packet(0.3, 1)],
    ]);
    expect([at(0.2), at(0.5), at(2)]).toEqual([[], ['warning source-advice Desk'], []]);
  });

  it('a source that made room for another cannot be opened again', () => {
    const { world, bridge, at } = show({});
    const stdin = { name: 'standard input', open: () => new Promise(() => {}) };
    world.audio.set('-', stdin);
    bridge.edit({ source: 'ltc@-,name=Tape' });
    const { hub, platform } = bridge.bridge;
    platform.openAudio = () => {
      throw new Error('It is busy.');
    };
    const { plan } = hub.leadership.leader;
    expect(() =>
      hub.leadership.replace([{ ...plan, key: 'other', place: 'other' }], [], world.now()),
    ).toThrow('busy');
    expect(at(20)).toEqual(['fault source-port Tape']);
  });

  it.each([
    ['cannot be read on', new Error('EIO: i/o error'), ['fault source-unreadable Tape'], 'EIO: i/o error'],
    ['ends, which is a stop', null, [], 'tape has ended, so there is no more timecode.'],
  ])('a recording %s', async (_, error, problems, text) => {
    const world = new VirtualWorld();
    const header = { format: 'f32', sampleRate: 16_000, channels: 1, dataBytes: null };
    const samples = new Float32Array(16_000);
    new LtcEncoder({ ...header, rate: '25', start: 0, frames: 100 }).render(0, samples);
    async function* blocks() {
      yield Buffer.from(samples.buffer);
      await new Promise((resolve) => world.after(0.5, resolve));
      if (error) throw error;
    }
    const path = fileURLToPath(import.meta.url);
    world.audio.set(path, { name: 'tape', open: async () => header, blocks });
    const { bridge } = show({ source: `ltc@${path},name=Tape` }, [], {}, world);
    await world.runAsync(0.8);
    expect(bridge.state().playing).toBe(true);
    await world.runAsync(1.2);
    expect([listed(bridge.bridge.health), bridge.status().source.fault]).toEqual([problems, text]);
  });
});

describe("the log's last word", () => {
  const logged = ({ bridge }) => (
    logProblems(bridge.bridge.health, (line) => bridge.log.push(line), bridge.bridge.platform),
    bridge.log
  );

  it('is of a backup that is dead for a second time', () => {
    const running = show({ source: MAIN, backups: [SPARE] }, [
      song(0.1, 10),
      song(0.1, 7).filter(({ at }) => at < 1 || at > 4.5),
    ]);
    const log = logged(running);
    running.at(6.9);
    expect(log.at(-1)).toContain('All is well');
    running.at(10);
    expect(log.at(-1)).toContain('Spare has no signal');
  });

  it('is of a port that is gone again, though the log holds back a repeat', () => {
    const running = show({ outputs: ['clock@A'] }, [], { outputs: ['B'] });
    const log = logged(running);
    for (const [index, outputs] of [['B'], ['A', 'B'], ['B']].entries()) {
      running.bridge.systemPorts.outputs = outputs;
      running.at(3 * index + 3);
    }
    expect(log.filter((line) => /^(Warning|No longer)/.test(line)).map((line) => line.slice(0, 7))).toEqual([
      'Warning',
      'No long',
      'Warning',
    ]);
  });
});

describe('a problem belongs to a part, and not to its name', () => {
  it('two outputs of one name each raise the alarm', () => {
    const { bridge, at } = show({ outputs: ['clock@A,name=Synth', 'mtc@B,name=Synth'] }, [], {
      outputs: ['B'],
    });
    at(1);
    bridge.command('play');
    bridge.systemPorts.outputs = [];
    expect(at(3)).toEqual(['fault output-down Synth', 'fault output-down Synth']);
    expect(bridge.status().alarm).toContain('"B"');
  });

  it.each([
    [
      { source: MAIN, backups: [SPARE] },
      { source: MAIN.replace('Main', 'Mac') },
      'warning source-replaced Mac',
    ],
    [
      { source: SPARE, outputs: ['clock@A,name=Old'] },
      { outputs: ['clock@A,name=New'] },
      'fault output-down New',
    ],
    [{ source: SPARE, inputs: ['mmc@A,name=Old'] }, { inputs: ['mmc@A,name=New'] }, 'fault input-down New'],
  ])('a rename in %j leaves a cleared alarm alone', (settings, renamed, problem) => {
    const { bridge, at } = show(settings, [song(0.1, 1), song(0.1, 4)], { inputs: ['A'], outputs: ['A'] });
    at(1);
    Object.assign(bridge.systemPorts, { inputs: [], outputs: [] });
    at(2.7);
    expect(bridge.status().alarm).not.toBeNull();
    bridge.command('clear-alarm');
    bridge.edit(renamed);
    expect([at(3.7), bridge.status().alarm]).toEqual([[problem], null]);
  });
});

describe('whether an MTC sender announces its stops', () => {
  const LOST = ['warning source-lost Main'];
  const announced = [...song(0.1, 1), fullFrame(1.1, 25)];

  it.each([
    ['is not learnt from a quick relocate', '', fullFrame(1.2, 0), []],
    ['is learnt from a full frame where it stopped', '', fullFrame(1.2, 25), LOST],
    ['is learnt with an offset too', ',offset=500ms', fullFrame(1.2, 25), LOST],
  ])('%s', (_, options, frame, problems) => {
    expect(show({ source: MAIN + options }, [[...song(0.1, 1), frame, ...song(2.5, 1)]]).at(5)).toEqual(
      problems,
    );
  });

  it.each([
    ['is unlearnt when it starts afresh after a silence', song(6, 1), []],
    [
      'is kept when its song played on behind the silence',
      mtcSignal({ at: 6, seconds: 1, frame: 100 }),
      LOST,
    ],
  ])('%s', (_, next, problems) => {
    const { at } = show({ source: MAIN }, [[...announced, ...song(2, 1), ...next]]);
    expect([at(5), at(9)]).toEqual([LOST, problems]);
  });
});

it.each(['tempo: fast', 'tempo: [', 'tempi: 1', '  stray: 1', 'out:\n  - clock@A,ppqn=x'])(
  'the address of a running bridge is read from a config with %j',
  (slip) => {
    expect(
      salvageEntries(
        `token: abcdefghijklmnop\r\nhttp-port: 4779\r\n${slip}\nosc-port: 4778\n`,
        'tickwire.yaml',
      ),
    ).toMatchObject({
      httpPort: 4779,
      oscPort: 4778,
      token: 'abcdefghijklmnop',
    });
  },
);
