import { ReaperHost } from './reaper-host.js';
import { VirtualBridge } from './virtual-bridge.js';
import { VirtualWorld } from './virtual-world.js';

export const REAPER = 'reaper@http://127.0.0.1:8080';
export const LEADING = { source: REAPER, outputs: ['clock@virtual:clock', 'mtc@virtual:mtc'] };
export const studioHosts = [];

export async function reaperStudio(settings, { script = true, ...options } = {}) {
  const world = new VirtualWorld();
  const reaper = new ReaperHost(world, options);
  if (script) await reaper.runScript();
  const bridge = new VirtualBridge(world, settings);
  studioHosts.push(reaper);
  world.run(1);
  return {
    world,
    reaper,
    bridge,
    clock: bridge.sent('virtual:clock'),
    mtc: bridge.sent('virtual:mtc'),
    now: () => reaper.truthAt(world.now()),
  };
}

export const SCRIPT_WAYS = [
  ['with the script', {}],
  ['with the script a tick behind', { scriptFirst: false }],
  ['without the script', { script: false }],
];
