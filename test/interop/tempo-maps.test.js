import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { afterEach, expect, it } from 'vitest';
import { readTempoFile } from '../../bridge/platform/files/tempo-file.ts';
import { cleanUp, scratchFolder, tickwire } from '../hosts/built-command.js';
import { worst } from '../hosts/statistics.js';
import { corpus, describeCorpus } from './corpus.js';
import { describePeer } from './peers.js';

afterEach(cleanUp);
const convert = (position, file) =>
  JSON.parse(tickwire(['convert', position, '--tempo-map', file, '--json']).stdout);

describePeer('mido', '/usr/bin/python3 -c "import mido"', () => {
  it('agrees with our tempo maps to 10 µs, both ways', () => {
    const songs = JSON.parse(
      execFileSync('/usr/bin/python3', ['test/interop/mido-songs.py', scratchFolder()]),
    );
    expect(Object.keys(songs)).toHaveLength(12);
    for (const [file, notes] of Object.entries(songs)) {
      const { map } = readTempoFile(file);
      expect(worst(notes.map(([beats, seconds]) => map.atBeats(beats).seconds - seconds))).toBeLessThan(1e-5);
      expect(worst(notes.map(([beats, seconds]) => map.atSeconds(seconds).beats - beats))).toBeLessThan(1e-5);
      const [beats, seconds] = notes.at(-1);
      expect(Math.abs(convert(`${beats}b`, file).seconds - seconds)).toBeLessThan(1e-5);
    }
  });
});

describeCorpus('midi-files', () => {
  it('opens every file, at its tempo and start', () => {
    const names = readdirSync(corpus('midi-files')).filter((name) => name.endsWith('.mid'));
    expect(names.length).toBeGreaterThan(10);
    for (const name of names) {
      expect(convert('0b', corpus('midi-files', name)), name).toMatchObject({
        tempo: name.includes('karaoke') ? 90 : 120,
        timecode: name.includes('smpte-offset') ? '00:01:00:00' : '00:00:00:00',
      });
    }
  });
});
