import { LinkPeer } from '../../plugin/link/link-peer.ts';
import { toNearestQuantum } from '../../plugin/link/quantum.ts';
import { VirtualBridge } from './virtual-bridge.js';
import { joinVirtualGroup } from './virtual-group.js';

let ports = 0;
export const bridgeOn = (world, settings) =>
  new VirtualBridge(
    world,
    { oscPort: 19_000 + ++ports, httpPort: 19_000 + ports, ...settings },
    { outputs: ['Gear'] },
  );

/** A Link app on a machine of its own, whose clock runs fast. `changes` lists each timeline that others gave it. */
export function app(world, tempo, ppm = 0) {
  const own = world.withClock(world.random.between(0, 500), ppm);
  const member = joinVirtualGroup(own, (...heard) => {
    const [{ timeline }, beat] = [peer.state, peer.beat()];
    peer.receive(...heard);
    if (peer.state.timeline !== timeline)
      peer.changes.push({ tempo: peer.tempo(), move: peer.beat() - beat });
  });
  let most = 0; // Its id sorts before a bridge's, as a real app's does.
  const peer = new LinkPeer({ now: own.now, gateways: member.gateways, send: member.send }, tempo, () =>
    Math.min(most++ / 6, world.random()),
  );
  peer.inUse = true;
  let cancel;
  const poll = () => (peer.poll(own.now()), (cancel = own.after(0.05, poll)));
  poll();
  return Object.assign(peer, {
    changes: [],
    beat: () => peer.beatAt(own.now()),
    tempo: () => Math.round(6e9 / peer.state.timeline.beatLength) / 100,
    /** Beats since it began to play, on the first bar line from the session's start on. Null while it is stopped. */
    played(quantum = 4) {
      const { playing, beat } = peer.state.startStop;
      return playing ? peer.beat() - quantum * Math.ceil(beat / 1e6 / quantum) : null;
    },
    setTempo: (bpm) => peer.setTimeline(bpm, peer.beat(), own.now()),
    press: (playing) => peer.setPlaying(playing, own.now()),
    vanish: () => (cancel(), member.close()),
  });
}

/** In seconds, within the bar. */
export const phaseError = (bridge, peer, quantum = 4) =>
  (toNearestQuantum(bridge.timeline().beats - peer.beat(), quantum) * 60) / peer.tempo();
