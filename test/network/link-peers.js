import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { connect } from '../../dist/client-node.js';
import { CACHE } from '../../plugin/tap/toolchain.js';
import { launch, startBridge, undoLater, until } from '../hosts/built-command.js';
import { monotonic } from '../hosts/real-world.js';
import { rig } from '../interop/peers.js';

export function needPrivateNetwork() {
  if (!networkInterfaces().tw0)
    throw new Error('This sends multicast. Run it through test/interop/rigs/with-network.');
}

/** Three peers of the real Link library. With `bpm`, the first sets that tempo and starts, after a second. */
export function startLinkPeers({ seconds, bpm, lossy }) {
  needPrivateNetwork();
  // Named by its source, so that a cache never holds an older build.
  const digest = createHash('sha256')
    .update(readFileSync(rig('link-peer.cpp')))
    .digest('hex');
  const program = join(CACHE, `link-peer-${digest.slice(0, 8)}`);
  mkdirSync(CACHE, { recursive: true });
  if (!existsSync(program))
    execFileSync('g++', [
      '-std=c++17',
      '-O1',
      '-DLINK_PLATFORM_LINUX=1',
      rig('link-peer.cpp'),
      '-pthread',
      '-o',
      program,
    ]);
  const all = `${program} ${seconds} ${bpm ? `1 ${bpm}` : ''} & sleep 0.7; ${program} ${seconds} & ${program} ${seconds}; wait`;
  const peers = lossy
    ? launch('python3', [rig('lossy-link.py'), 'sh', '-c', all], { detached: true })
    : launch('sh', ['-c', all], { detached: true });
  undoLater(() => peers.child.exitCode ?? process.kill(-peers.child.pid));
  peers.reports = () =>
    peers.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => {
        const [at, beat, tempo, count, playing] = line.split(' ').map(Number);
        return { at, beat, tempo, count, playing };
      });
  return peers;
}

/** A bridge in the real peers' session. `errors` gives its distance from each within the bar, in seconds, over a while. */
export async function linkStudio({ leads, lossy, seconds = 60 }) {
  const peers = startLinkPeers({ seconds, lossy, bpm: leads ? undefined : 97.5 });
  await until(() => peers.reports().filter(({ count }) => count === 2).length > 15);
  const link = lossy ? 'link@10.223.0.1' : 'link';
  const bridge = await startBridge(
    leads ? ['--source', 'internal', '--tempo', '133', '--play', '--out', link] : ['--source', link],
  );
  const client = connect(bridge.url);
  undoLater(() => client.close());
  await client.ready;
  await until(
    () =>
      client.state().playing &&
      peers
        .reports()
        .slice(-6)
        .every(({ count, playing }) => count === 3 && playing),
  );
  async function errors(count) {
    const found = [];
    for (let seen = peers.reports().length; found.length < count;) {
      const fresh = await until(() => peers.reports().length > seen && peers.reports().slice(seen));
      seen += fresh.length;
      const shift = client.now() - monotonic();
      for (const { at, beat, tempo } of fresh) {
        const gap = client.position(at + shift).beats - beat;
        found.push(((gap - 4 * Math.round(gap / 4)) * 60) / tempo);
      }
    }
    return found;
  }
  return { peers, bridge, client, errors };
}
