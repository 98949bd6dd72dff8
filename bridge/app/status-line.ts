import { stateAt } from '../../plugin/protocol/state.ts';
import { formatBarBeat } from '../../plugin/time/meter.ts';
import { positionAt } from '../../plugin/time/timeline.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { Bridge } from './bridge.ts';
import type { Screen } from '../platform/terminal/screen.ts';

type Shown = Pick<Bridge, 'hub' | 'outputs'>;

const REFRESH_MS = 100;

function describeStatus({ hub, outputs }: Shown, now: Instant): string {
  const state = stateAt(hub.transport, now);
  const { meter, beats, recording } = positionAt(hub.transport.timeline, now);
  const { host, peers } = hub.source.read();
  const { rank } = hub.leadership.leader.role;
  const name = rank > 0 ? `backup ${rank}, ${hub.source.name}` : hub.source.name;
  const all = outputs.list();
  const working = all.filter((output) => output.fault === null).length;
  return [
    recording ? '● recording' : state.playing ? '▶ playing' : '■ stopped',
    `${state.timecode ?? '--:--:--:--'} @${state.rate ?? '?'}`,
    state.beats === null ? '-|-' : formatBarBeat(meter, beats),
    `${state.tempo?.toFixed(2) ?? '?'} BPM`,
    hub.standsIn ? 'internal: no DAW' : `${name}${host ? ` in ${host}` : ''}: ${state.lock}`,
    ...(peers === undefined ? [] : [`peers ${peers}`]),
    `outputs ${working}/${all.length}`,
    ...(hub.events.alarm === null ? [] : ['ALARM']),
  ].join('  ');
}

/** A live line in a terminal; elsewhere, a log line when the transport or the lock changes. Returns its undoing. */
export function showStatus(bridge: Shown, screen: Screen, now: () => Instant): () => void {
  if (screen.live) {
    const timer = setInterval(() => screen.showStatus(describeStatus(bridge, now())), REFRESH_MS);
    return () => {
      clearInterval(timer);
      screen.showStatus('');
    };
  }
  let logged = '';
  return bridge.hub.listen(({ timeline, lock, leader = '' }, at) => {
    const moving = timeline.speed !== 0 ? timeline : timeline.next;
    const gist = `${moving?.speed ? 'moving' : 'at rest'} ${lock} ${leader} ${bridge.hub.source.name}`;
    if (gist !== logged) screen.line(describeStatus(bridge, Math.max(at, moving?.at ?? at)));
    logged = gist;
  });
}
