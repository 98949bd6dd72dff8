import { execSync } from 'node:child_process';
import { afterEach, expect, it } from 'vitest';
import { connect } from '../../dist/client-node.js';
import { cleanUp, startBridge, undoLater, until } from '../hosts/built-command.js';
import { monotonic } from '../hosts/real-world.js';
import { median } from '../hosts/statistics.js';
import { linkStudio, needPrivateNetwork, startLinkPeers } from './link-peers.js';

afterEach(cleanUp);

/** Only that it is the same place in the bar. How closely is for the benchmark. */
const expectInStep = async (errors) => expect(median((await errors(30)).map(Math.abs))).toBeLessThan(0.02);

it.each([false, true])(
  'follows three real peers without moving them, and commands them (lossy: %s)',
  async (lossy) => {
    const { peers, client, errors, bridge } = await linkStudio({ leads: false, lossy });
    await expectInStep(errors);
    expect([client.state().tempo, peers.reports().at(-1).tempo]).toEqual([97.5, expect.closeTo(97.5, 2)]);
    await client.setTempo(141);
    await client.stop();
    await until(() =>
      peers
        .reports()
        .slice(-6)
        .every(({ tempo, playing }) => Math.abs(tempo - 141) < 0.01 && !playing),
    );
    await bridge.stop();
    await until(() => peers.reports().at(-1).count === 2);
  },
);

it.each([false, true])('leads three real peers, after a locate too (lossy: %s)', async (lossy) => {
  const { peers, client, errors } = await linkStudio({ leads: true, lossy });
  await expectInStep(errors);
  await client.locate('9|2.5');
  await errors(15);
  await expectInStep(errors);
  expect(peers.reports().at(-1).tempo).toBeCloseTo(133, 2);
});

it('leaves the tempo of real peers alone until it is given one, and starts them with its first beat', async () => {
  const peers = startLinkPeers({ seconds: 30, bpm: 97.5 });
  await until(() => peers.reports().filter(({ count }) => count === 2).length > 15);
  const client = connect((await startBridge(['--out', 'link'])).url);
  undoLater(() => client.close());
  await client.ready;
  const latest = () => peers.reports().slice(-6);
  await until(() => peers.reports().filter(({ count }) => count === 3).length > 30);
  expect(latest().map(({ tempo }) => tempo)).toEqual(Array(6).fill(expect.closeTo(97.5, 2)));

  await client.setTempo(133);
  await client.play();
  await client.stop();
  await until(() => latest().every(({ tempo, playing }) => Math.abs(tempo - 133) < 0.01 && !playing));
  await client.locate('1|1');
  await client.play();
  await until(() => client.state().beats > 1 && latest().every(({ playing }) => playing));
  const shift = client.now() - monotonic();
  const gaps = latest().map(({ at, beat }) => client.position(at + shift).beats - beat);
  expect(median(gaps.map(Math.abs))).toBeLessThan(0.05);
});

it('takes an address when it appears, and again after it has gone', async () => {
  needPrivateNetwork();
  const [bridge] = [
    await startBridge(['--source', 'link@10.224.0.1']),
    await startBridge(['--source', 'link']),
  ];
  for (const [change, peers] of [
    ['add', '1 peer'],
    ['del', '0 peers'],
    ['add', '1 peer'],
  ]) {
    const before = bridge.stderr.length;
    execSync(`ip addr ${change} 10.224.0.1/24 dev tw1`);
    await until(() => bridge.stderr.slice(before).includes(`Link: ${peers}`), 30);
  }
  execSync('ip addr del 10.224.0.1/24 dev tw1');
  expect(bridge.stderr).not.toContain('internal fault');
});
