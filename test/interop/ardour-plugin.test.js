import { afterEach, expect, it } from 'vitest';
import { cleanUp, udpPeer } from '../hosts/built-command.js';
import { playClock, readMtc } from '../hosts/gear.js';
import { describePeer, startArdourIn } from './peers.js';
import { installedPlugin, pluginLeads } from './tap-host.js';

afterEach(cleanUp);

/** For each Start or Continue: the clock at which gear joined, and how many it played. */
function runsOf(messages) {
  const runs = [];
  const ticks = playClock(messages);
  for (const [index, { tick }] of ticks.entries()) {
    if (tick !== ticks[index - 1]?.tick + 1) runs.push({ from: tick, count: 0 });
    runs.at(-1).count++;
  }
  return runs;
}

describePeer('Ardour with the plug-in', 'command -v ardour7-lua && command -v jackd', () => {
  it.each(['lv2', 'vst3'])(
    'leads as %s through a start, a locate, a loop, a ramp and 6/8',
    async (format) => {
      const [{ bridge, port, clock, mtc }, own] = [await pluginLeads(), await udpPeer()];
      const ardour = await startArdourIn(
        { ...process.env, TICKWIRE_SCRIPT_PORT: String(port) },
        ...[
          'lead',
          'clock',
          own.port,
          '--tour',
          '--wait',
          2,
          '--seconds',
          17,
          '--plugin',
          installedPlugin(format),
        ],
      );
      await ardour.exited;
      const [ours, theirs] = [runsOf(clock.got), runsOf(own.got)];
      expect(ours.map(({ from }) => from / 24)).toEqual([0, 8, 16, 16, 16, 16, 46]);
      expect(ours.slice(0, 3).map(({ count }) => count)).toEqual(
        theirs.slice(0, 3).map(({ count }) => count),
      );
      expect(ours.slice(2, 5).map(({ count }) => count)).toEqual([48, 48, 48]);

      // Ardour's own clock ignores its tempo map, so the last run is held against where Ardour says that it stopped.
      const { beats, seconds } = ardour.positions().at(-1);
      expect(beats).toBeGreaterThan(63);
      expect(seconds).toBeCloseTo(27.57 + (beats - 56) / 2.5, 2);
      expect(Math.abs(46 * 24 + ours.at(-1).count - 0.5 - beats * 24)).toBeLessThan(0.6);
      expect(Math.abs(readMtc(mtc.got).at(-1).frames + 3 - seconds * 25)).toBeLessThan(1.5);
      expect(await bridge.state()).toMatchObject({
        playing: false,
        tempo: 150,
        beats: expect.closeTo(beats, 2),
      });
      expect(bridge.stderr).toMatch(/stopped .* 17\|\d +150.00 BPM/);
    },
  );
});
