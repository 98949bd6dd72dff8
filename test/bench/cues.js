import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../hosts/built-command.js';
import { quantile } from '../hosts/statistics.js';
import { SENDERS, compare, gridErrors, measureSender, ms, startReceiver, target } from './measure.js';

export const about = 'Ticks with and without 10,000 cues loaded, of which 27 fire each second';

const CUE_SECONDS = 0.037;

export async function run() {
  const file = join(scratchFolder(), 'cues.csv');
  writeFileSync(
    file,
    `position,name,midi\n${Array.from({ length: 10_000 }, (_, index) => `${(index * CUE_SECONDS).toFixed(3)}s,Cue ${index},90 3C 7F`).join('\n')}`,
  );
  const cueErrors = [];
  const { without, 'with cues': loaded } = await compare({
    without: () => measureSender(SENDERS.Tickwire),
    async 'with cues'() {
      const gear = await startReceiver(1);
      const result = await measureSender((ports) =>
        SENDERS.Tickwire(ports, ['--cues', file, '--out', `midi@udp://127.0.0.1:${gear.ports[0]}`]),
      );
      cueErrors.push(
        ...gridErrors(
          (await gear.finish())[0].map(({ at }) => at),
          CUE_SECONDS,
        ),
      );
      return result;
    },
  });
  const [p50, p95] = [0.5, 0.95].map((share) => quantile(cueErrors, share));
  // Two runs of the very same thing differ by this much here.
  target('tick p50 with cues over without', loaded.p50 / without.p50, 1.5);
  target('tick p95 with cues over without', loaded.p95 / without.p95, 1.5);
  target(`cue p95 (${ms(p95)} ms; p50 ${ms(p50)} ms) over tick p95`, p95 / loaded.p95, 1.5);
}
