import { execSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { LinkPresence } from '../../bridge/connectors/link/link-presence.ts';
import { joinGroup } from '../../bridge/platform/network/multicast.ts';
import { connect } from '../../dist/client-node.js';
import { cleanUp, startBridge, undoLater, until } from '../hosts/built-command.js';
import { failingNetwork } from '../hosts/failing-network.js';
import { announcements, playClock } from '../hosts/gear.js';
import { RealWorld, monotonic } from '../hosts/real-world.js';
import { needPrivateNetwork } from './link-peers.js';

beforeAll(needPrivateNetwork);
afterEach(cleanUp);

const ip = (words) => execSync(`ip ${words}`, { stdio: 'ignore' });

/** Each output's fault, as the dashboard gets it. */
async function watchFaults(bridge) {
  const client = connect(bridge.url);
  undoLater(() => client.close());
  let faults = [];
  client.on('status', ({ outputs }) => (faults = outputs.map(({ fault }) => fault)));
  await client.ready;
  return () => faults;
}

it.each(['on', 'off'])(
  'tells of a network that goes, and sends clock and OSC again when it is back (native calls %s)',
  async (native) => {
    const HOST = '10.222.9.2';
    ip(`addr add ${HOST}/24 dev tw1`);
    undoLater(() => ip('addr flush dev tw1'));
    const [gear, desk] = [0, 1].map(() => ({ socket: createSocket('udp4').bind(0, HOST), got: [] }));
    for (const { socket, got } of [gear, desk]) {
      socket.on('message', (bytes) => got.push({ at: 0, bytes: [...bytes] }));
      undoLater(() => socket.close());
    }
    await Promise.all([gear, desk].map(({ socket }) => once(socket, 'listening')));
    const url = ({ socket }) => `udp://${HOST}:${socket.address().port}`;
    const bridge = await startBridge(
      ['--source', 'internal', '--play', '--out', `clock@${url(gear)}`, '--out', `osc@${url(desk)}`],
      { env: { ...process.env, TICKWIRE_NATIVE: native } },
    );
    const faults = await watchFaults(bridge);
    await until(() => playClock(gear.got).length > 24);

    ip('addr flush dev tw1');
    await until(() => faults().filter((fault) => fault?.includes(`Cannot send to ${HOST}`)).length === 2);
    expect(bridge.stderr).toContain(`${url(gear)}: Cannot send`);
    gear.got.length = desk.got.length = 0;

    ip(`addr add ${HOST}/24 dev tw1`);
    await until(() => faults().every((fault) => fault === null) && playClock(gear.got).length > 0);
    expect(announcements(gear.got).slice(-2)).toEqual([expect.stringMatching(/^F2/), 'FB']);
    expect(desk.got.length).toBeGreaterThan(0);
  },
);

it('tells when Link cannot send to its group, takes a new socket, and tells when that works', async () => {
  const [network, told] = [failingNetwork(), []];
  const log = { info: (text) => told.push(text), warn: (text) => told.push(text) };
  const platform = { now: monotonic, after: (seconds, action) => world.after(seconds, action), joinGroup };
  const world = new RealWorld();
  undoLater(() => world.close());
  network.refuses = (socket) => socket === 0 && 'ENETDOWN';
  const link = new LinkPresence(
    '10.222.0.1',
    { platform, log, settings: { tempo: 120 }, tempoMap: { atBeats: () => ({ tempo: 120 }) } },
    () => {},
  );
  undoLater(() => link.close());
  await until(() => link.fault());
  await until(() => link.fault() === null);
  expect([told, network.sockets.length]).toEqual([
    [
      expect.stringContaining('Link: Cannot send to the network of 10.222.0.1 (ENETDOWN)'),
      'Link is working now.',
    ],
    2,
  ]);
});
