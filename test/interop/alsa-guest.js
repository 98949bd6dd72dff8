// Runs inside rigs/with-alsa, and prints what it saw as one line of JSON.
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { CLI, cleanUp, launch, startBridge, tickwire, udpPeer, until } from '../hosts/built-command.js';

const PATIENCE = 90;
const seen = { ports: tickwire(['ports']).stdout };

/** Reads a raw MIDI device until it has had a start of some kind, clocks and quarter frames. */
async function readDevice(file, then = async () => {}) {
  const reader = launch('sh', ['-c', `exec cat /dev/snd/midiC0D0 > ${file}`]);
  await until(() => execSync(`ls -l /proc/${reader.child.pid}/fd`).includes('midiC0D0'), PATIENCE);
  const bytes = () => [...readFileSync(file)];
  await then(bytes);
  await reader.stop('SIGTERM');
  return bytes();
}

const count = (bytes, status) => bytes.filter((byte) => byte === status).length;
const flowing = (bytes) => until(() => count(bytes(), 0xf8) > 48 && count(bytes(), 0xf1) > 100, PATIENCE);

try {
  let bridge;
  seen.first = await readDevice('/tmp/first', async (bytes) => {
    const outputs = [
      'clock@virmidi 0-0',
      'mtc@VirMIDI 0-0',
      'clock@virtual:Tickwire Test',
      'mtc@No Such Port',
    ];
    bridge = await startBridge(['--source', 'internal', ...outputs.flatMap((spec) => ['--out', spec])], {
      patience: PATIENCE,
    });
    // On emulated cores a port can take longer to open than the bridge waits for it, and would join in mid-song.
    await until(() => bytes().includes(0xf7), PATIENCE);
    (await udpPeer()).send(bridge.oscPort, '/transport/play\0');
    await flowing(bytes);
  });
  seen.clients = execSync('aconnect -l').toString();

  // The card cannot leave while the sequencer holds it open, so the cable is pulled first.
  execSync('aconnect -x; modprobe -r snd-virmidi');
  await until(() => bridge.stderr.includes('No MIDI port matches "virmidi 0-0"'), PATIENCE);
  bridge.child.kill('SIGSTOP'); // So that the device is being read before the bridge finds it.
  execSync('modprobe snd-virmidi');
  seen.second = await readDevice('/tmp/second', async (bytes) => {
    bridge.child.kill('SIGCONT');
    await flowing(bytes);
    seen.status = await bridge.stop();
    await until(() => bytes().lastIndexOf(0xfc) > bytes().lastIndexOf(0xf8), PATIENCE);
  });
  // A second bridge follows the first through the sequencer's loopback port.
  const follower = await startBridge(['--source', 'mtc@Midi Through', '--in', 'mmc@Midi Through'], {
    patience: PATIENCE,
  });
  const leader = await startBridge(
    ['--play', '--start', '10:00:00:00', '--rate', '30', '--out', 'mtc@Midi Through'],
    {
      patience: PATIENCE,
    },
  );
  seen.followed = await until(async () => {
    const state = await follower.state();
    return state.playing && state.lock === 'locked' && state;
  }, PATIENCE);
  // At real-time priority on emulated cores, they would starve the recorder.
  await Promise.all([leader.stop(), follower.stop()]);

  const recorder = launch(process.execPath, [CLI, 'record', 'virmidi 0-1', '/tmp/capture.txt']);
  const arrives = (hex) =>
    until(() => execSync(`amidi -p hw:0,1 -S "${hex}"; cat /tmp/capture.txt; true`).includes(hex), PATIENCE);
  await until(() => recorder.stderr.includes('Recording'), PATIENCE);
  for (const hex of ['F8', 'F1 23', 'F0 7F 7F 01 01 20 01 02 03 F7']) await arrives(hex);
  seen.capture = readFileSync('/tmp/capture.txt', 'utf8');

  seen.log = bridge.stderr;
  console.log(JSON.stringify(seen));
} finally {
  await cleanUp();
}
