import { cleanUp, startBridge } from '../hosts/built-command.js';
import { quantile } from '../hosts/statistics.js';
import { linkStudio, startLinkPeers } from '../network/link-peers.js';
import { SENDERS, compare, measureSender, ms, target } from './measure.js';

export const about =
  'Bar phase against three peers of the real Link library, and tick error beside Link and eight RTP-MIDI sessions';

export async function run() {
  for (const lossy of [false, true])
    for (const leads of [false, true]) {
      const { errors } = await linkStudio({ leads, lossy });
      await errors(60);
      const p95 = quantile((await errors(240)).map(Math.abs), 0.95);
      target(
        `${leads ? 'leading' : 'following'}${lossy ? ', with 5 % loss and 2 ms of jitter' : ''}: p95 in ms`,
        ms(p95),
        lossy ? 1 : 0.2,
      );
      await cleanUp();
    }

  const ports = Array.from({ length: 8 }, (_, index) => 5100 + 2 * index);
  startLinkPeers({ seconds: 90 });
  await startBridge(ports.flatMap((port) => ['--in', `mmc@rtp-listen://127.0.0.1:${port}`]));
  const sessions = ['--out', 'link', ...ports.flatMap((port) => ['--out', `clock@rtp://127.0.0.1:${port}`])];
  const { alone, beside } = await compare({
    alone: () => measureSender(SENDERS.Tickwire, { seconds: 5 }),
    beside: () => measureSender((to) => SENDERS.Tickwire(to, sessions), { seconds: 5 }),
  });
  target('p95 beside them over p95 alone', beside.p95 / alone.p95, 1);
}
