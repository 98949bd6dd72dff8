import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import {
  cleanUp,
  freePort,
  scratchFolder,
  startBridge,
  udpPeer,
  undoLater,
  until,
} from '../hosts/built-command.js';
import { osc, readOsc } from '../hosts/osc-packets.js';
import { slip, strictReader } from '../hosts/osc-stream.js';
import { QLab } from '../hosts/qlab.js';
import { monotonic } from '../hosts/real-world.js';

afterEach(cleanUp);

/** A desk that hangs up on all but `framing`. `take` gets each packet and its socket. */
async function tcpDesk(framing, take, port = 0) {
  const server = createServer((socket) => {
    const read = strictReader(framing);
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      const packets = read(bytes);
      if (!packets) socket.destroy();
      for (const packet of packets ?? []) take(packet, socket);
    });
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  undoLater(() => server.close());
  return { server, url: `tcp://127.0.0.1:${server.address().port}` };
}

const problemsOf = async (bridge) => (await (await fetch(`${bridge.url}/health`)).json()).problems;

it("finds a desk's framing before the first cue, and gives QLab its passcode over TCP and UDP", async () => {
  const [cwd, fired, overTcp, overUdp] = [scratchFolder(), [], new QLab(monotonic), new QLab(monotonic)];
  const lights = await tcpDesk('length', (packet) => fired.push(readOsc(packet)[0]));
  const sound = await tcpDesk('slip', (packet, socket) => {
    for (const reply of overTcp.receive(packet, socket, false).replies) socket.write(slip(reply));
  });
  const [video, videoReplies] = [await udpPeer(), await udpPeer()];
  video.socket.on('message', (packet, from) => {
    const { replies, port } = overUdp.receive(packet, from.port, true);
    for (const reply of replies) videoReplies.send(port, reply);
  });
  writeFileSync(join(cwd, 'show.csv'), 'position,osc\n0s,/cue/1/start\n0.1s,/cue/9/start');
  const outputs = [lights.url, `${sound.url},passcode=0123`, `${video.url},passcode=0123`];
  const bridge = await startBridge(
    [
      '--source',
      'internal',
      '--cues',
      'show.csv',
      ...outputs.flatMap((to) => ['--out', `osc@${to},state=off`]),
    ],
    { cwd },
  );
  await until(() => bridge.stderr.includes('add framing=length'));
  video.send(bridge.oscPort, osc('/transport/play'));
  const missed = async () => (await problemsOf(bridge)).filter(({ code }) => code === 'cue-missed');
  await until(async () => (await missed()).length === 2 && fired.length === 2);
  expect([fired, overTcp.fired, overUdp.fired]).toEqual([['/cue/1/start', '/cue/9/start'], ['1'], ['1']]);
  for (const { text } of await missed()) expect(text).toContain('"/cue/9/start" with an error');
});

it('shows a refused passcode without showing the passcode, and takes a corrected one as it runs', async () => {
  const [cwd, qlab, sockets] = [scratchFolder(), new QLab(monotonic), new Set()];
  const { url } = await tcpDesk('slip', (packet, socket) => {
    sockets.add(socket);
    for (const reply of qlab.receive(packet, socket, false).replies) socket.write(slip(reply));
  });
  const setUp = (passcode) =>
    writeFileSync(
      join(cwd, 'tickwire.yaml'),
      `source: internal\nout:\n  - osc@${url},passcode=${passcode}\n`,
    );
  setUp('sesame');
  const bridge = await startBridge([], { cwd });
  const saying = (words) => async () => (await problemsOf(bridge)).find(({ text }) => text.includes(words));
  const refusal = await until(saying('refuses the passcode'));
  expect(refusal).toMatchObject({ level: 'fault', code: 'output-down', subject: `osc@${url},passcode=***` });
  expect([qlab.heard[0], qlab.wrongPasscodes, sockets.size]).toEqual(['/connect', 1, 1]);
  setUp('0123');
  expect(await until(saying('Add state=off'))).toMatchObject({ level: 'warning', code: 'output-advice' });
  expect(bridge.stderr).not.toMatch(/sesame|=0123/);
});

it('lists an OSC port that is taken for TCP alone, until it is free', async () => {
  const port = await freePort();
  const { server } = await tcpDesk('slip', () => {}, port);
  const bridge = await startBridge(['--source', 'internal', '--osc-port', String(port)]);
  const listed = async () => (await problemsOf(bridge)).find(({ code }) => code === 'osc-tcp-port');
  expect(await until(listed)).toMatchObject({
    level: 'warning',
    text: expect.stringContaining(`${port} is taken`),
  });
  server.close();
  await until(async () => !(await listed()));
});
