import { expect, it } from 'vitest';
import { parseCues } from '../../../../bridge/app/cue-files/cue-file.ts';
import { BitwigHost } from '../../../hosts/bitwig-host.js';
import { inSoak } from '../../../hosts/sweep.js';
import { VirtualBridge } from '../../../hosts/virtual-bridge.js';
import { VirtualWorld } from '../../../hosts/virtual-world.js';

function show(source) {
  const world = new VirtualWorld();
  const bridge = new VirtualBridge(world, { source });
  bridge.bridge.cues.set('list', parseCues('position,BPM\n1|1,240\n1|3,"97,5"\n9|1,60', 'show.csv'));
  const tempoAfter = (seconds) => (world.run(seconds), bridge.state().tempo);
  return { world, bridge, tempoAfter };
}

it("sets Tickwire's own tempo at the start, at each row and after a jump", () => {
  const { bridge, tempoAfter } = show('internal');
  expect(tempoAfter(0.1)).toBe(240);
  bridge.command('play');
  expect([tempoAfter(0.3), tempoAfter(0.5)]).toEqual([240, 97.5]);
  bridge.command('stop');
  bridge.command('locate', { position: '12|1' });
  expect(tempoAfter(0.3)).toBe(60);
  expect(bridge.state().beats).toBe(44);
  bridge.command('tempo', { bpm: 66 });
  bridge.command('locate', { position: '10|1' });
  expect(tempoAfter(0.3)).toBe(66);
  bridge.command('locate', { position: '1|1' });
  expect(tempoAfter(0.3)).toBe(240);
});

it('says before the show that timecode takes no tempo from it', () => {
  const { bridge, tempoAfter } = show('mtc@udp://127.0.0.1:9000');
  tempoAfter(0.1);
  expect(bridge.bridge.cues.problems()).toMatchObject([
    { level: 'warning', code: 'cue-tempo-unused', text: expect.stringContaining('--tempo-map') },
  ]);
});

inSoak(it)("leaves a DAW's tempo alone, and says so", () => {
  const { world, bridge, tempoAfter } = show('bitwig');
  const { transport } = new BitwigHost(world, { tempo: 100 }).start();
  world.run(1);
  transport.play();
  expect(tempoAfter(2)).toBeCloseTo(100);
  expect(bridge.bridge.cues.problems()).toEqual([]);
  expect(bridge.log).toContainEqual(
    expect.stringContaining('the tempo column is not used, since bitwig leads'),
  );
});

inSoak(it)("sets a Link session's tempo only once the song passes a row", () => {
  const { bridge, tempoAfter } = show('link');
  expect(tempoAfter(2)).toBeCloseTo(120);
  bridge.command('play');
  expect(tempoAfter(6)).toBeCloseTo(97.5);
});
