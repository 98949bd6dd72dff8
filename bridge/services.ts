import type { TempoMap } from '../plugin/time/tempo-map.ts';
import type { Environment } from './client/environment.ts';
import type { HttpPoller } from './daw/http-poller.ts';
import type { ScriptPort } from './daw/script-port.ts';
import type { OpenInput } from './ports/input-port.ts';
import type { MidiInputs } from './ports/midi-inputs.ts';
import type { PortNames } from './ports/port-names.ts';
import type { Peer, UdpEvents, UdpListener, UdpSender } from './ports/udp-listener.ts';
import type { Settings } from './settings.ts';
import type { Log } from './terminal/log.ts';
import type { Notice, Timing } from './timing/orders.ts';

/** All of the machine that the bridge's core touches, so that the same core runs in virtual time. */
export interface Platform extends Environment {
  /** Seconds since 1970. Only for OSC time tags: it may be stepped at any moment. */
  wallClock(): number;
  startTiming(notify: (notice: Notice) => void): Timing;
  listenUdp(address: Peer, events: UdpEvents): UdpListener;
  openHttp(origin: string, auth?: string): HttpPoller;
  sendUdp(to: Peer): UdpSender;
  readonly openInput: OpenInput;
  scanPorts(): PortNames;
}

/** What sources, outputs and inputs may use. Settings and the map are always the current ones. */
export interface Services {
  readonly platform: Platform;
  readonly log: Log;
  readonly settings: Settings;
  readonly tempoMap: TempoMap;
  readonly midiInputs: MidiInputs;
  readonly scriptPort: ScriptPort;
  /** As of the last scan. */
  readonly ports: PortNames;
}
