import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { RATE_NAMES, secondsToFrames } from '../../plugin/time/rate.ts';
import { addFrames, formatTimecode, parseTimecode } from '../../plugin/time/timecode.ts';
import { compile } from '../bench/measure.js';
import { cleanUp, scratchFolder, startBridge, tickwire, udpPeer, until } from '../hosts/built-command.js';
import { hex } from '../hosts/gear.js';
import { corpus, describeCorpus } from './corpus.js';
import { describePeer } from './peers.js';

afterEach(cleanUp);

const readLtc = (args, options) =>
  tickwire(['ltc', 'read', ...args, '--json'], options)
    .stdout.split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

describePeer('libltc', 'test -f /usr/include/ltc.h', () => {
  let peer;
  beforeAll(() => (peer = compile('../interop/libltc-peer.c', '-lltc')));
  const expected = (rate) =>
    Array.from(
      { length: 120 },
      (_, frames) =>
        `${formatTimecode(addFrames(parseTimecode('00:00:58:00'), frames, rate), rate)} 0000CAFE`,
    );

  it.each(RATE_NAMES)('reads what we write at %s', (rate) => {
    const file = join(scratchFolder(), 'stripe.wav');
    tickwire([
      'ltc',
      'write',
      file,
      '--rate',
      rate,
      '--start',
      '00:00:58:00',
      '--length',
      `${120 / secondsToFrames(1, rate)}s`,
      '--user-bits',
      'CAFE',
    ]);
    // It spends the first frame of some streams finding the bit length.
    expect(
      execFileSync(peer, ['read'], { input: readFileSync(file).subarray(44) })
        .toString()
        .trim()
        .split('\n')
        .slice(-119),
    ).toEqual(expected(rate).slice(1));
  });

  it.each(RATE_NAMES)('writes what we read at %s', (rate) => {
    const input = execFileSync(
      peer,
      ['write', secondsToFrames(1, rate), +rate.endsWith('df'), 121].map(String),
    );
    expect(readLtc(['-'], { input }).map(({ timecode, userBits }) => `${timecode} ${userBits}`)).toEqual(
      expected(rate),
    );
    expect(tickwire(['ltc', 'read', '-'], { input }).stdout).toContain(`Rate       ${rate} (`);
  });
});

describeCorpus('ltc', () => {
  it.each([
    ['ltcsync-24.wav', 143, '04:49:33:12', '04:49:39:10'],
    ['ltcsync-25.wav', 1499, '00:58:00:00', '00:58:59:23'],
    ['ltcsync-2997_df.wav', 1799, '00:58:00;02', '00:59:00;02'],
    ['zoom-f6-s24.wav', 264, '17:09:43:00', '17:09:53:23'],
    ['zoom-f6-f32.wav', 288, '17:10:28:00', '17:10:39:23'],
    ['ltcsync-no-code.wav', 0, undefined, undefined],
  ])('%s has %i frames', (name, ...values) => {
    const frames = readLtc([corpus('ltc', name)]);
    expect([frames.length, frames[0]?.timecode, frames.at(-1)?.timecode]).toEqual(values);
  });

  it('libltc-u8.raw has the frames that libltc lists, where it lists them', () => {
    const listed = [...readFileSync(corpus('ltc', 'libltc-u8.txt'), 'utf8').matchAll(/(\S+) \| +(\d+)/g)];
    expect(
      readLtc([corpus('ltc', 'libltc-u8.raw'), '--format', 'u8', '--sample-rate', '22050']),
    ).toMatchObject(
      listed.map(([, timecode, sample]) => ({ timecode, sample: expect.closeTo(Number(sample), -1) })),
    );
  });

  it('ltcsync-2997_df.wav really runs at 30.000', () => {
    expect(tickwire(['ltc', 'read', corpus('ltc', 'ltcsync-2997_df.wav')]).stdout).toContain(
      '30df (measured 30.000',
    );
  });
});

describePeer('tshark', 'command -v tshark && command -v text2pcap', () => {
  it('dissects our Art-Net packets', async () => {
    const [desk, cwd] = [await udpPeer(), scratchFolder()];
    await startBridge(['--source', 'internal', '--out', `artnet@${desk.url},rate=29.97df,start=01:02:03;04`]);
    await until(() => desk.got.length > 0);
    writeFileSync(join(cwd, 'packets.txt'), `0000 ${hex(desk.got[0].bytes)}\n`);
    const dissected = execFileSync(
      'sh',
      ['-c', 'text2pcap -q -u 6454,6454 packets.txt packets.pcap && tshark -r packets.pcap -V -O artnet'],
      { cwd, stdio: 'pipe' },
    ).toString();
    expect(dissected).toMatch(/ArtTimeCode \(0x9700\)\s+ProtVer: 14/);
    expect(dissected).not.toMatch(/Malformed/);
  });
});
