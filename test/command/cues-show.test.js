import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { cleanUp, scratchFolder, tickwire } from '../hosts/built-command.js';

afterEach(cleanUp);

it('cues show prints where each cue lies and what it sends, in words', () => {
  const file = join(scratchFolder(), 'show.csv');
  writeFileSync(
    file,
    'Frame rate: 50\nTimecode;Name;PC;MIDI;MSC;OSC;BPM\nACT ONE\n01:00:01:45;Storm;5;B1 07 64;12 1 device 3;/a 1 1.0 x;97,5\n5|1;\x1b[2J\n',
  );
  expect(tickwire(['cues', 'show', file, '--start', '01:00:00:00'])).toMatchObject({
    status: 0,
    stderr: '',
    stdout: `01:00:01:22     1.900s  Storm
    PC 5
    CC 7 100 ch 2
    MSC GO 12 list 1 device 3
    /a 1 1.0 "x"
    tempo 97.5
5|1             8.000s  \ufffd[2J
`,
  });
});
