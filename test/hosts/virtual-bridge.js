import { Bridge } from '../../bridge/app/bridge.ts';
import { OUTPUTS } from '../../bridge/app/connectors.ts';
import { RecentWarnings } from '../../bridge/app/server/recent-warnings.ts';
import { Sessions } from '../../bridge/app/server/sessions.ts';
import { SetupRequests } from '../../bridge/app/server/setup-requests.ts';
import { DEFAULT_SETTINGS } from '../../bridge/app/settings.ts';
import { allOf, changeSettings } from '../../bridge/app/setup/changes.ts';
import { mergeOutputs } from '../../bridge/app/setup/merge-outputs.ts';
import { SetupStorage } from '../../bridge/app/setup/setup-storage.ts';
import { settingsOf, setupOf } from '../../bridge/app/setup/setup.ts';
import { OscServer } from '../../bridge/connectors/osc/osc-server.ts';
import { Subscribers } from '../../bridge/connectors/osc/subscribers.ts';
import { throttledLog } from '../../bridge/core/log.ts';
import { formatAddress } from '../../bridge/core/port-address.ts';
import { Scheduler } from '../../bridge/platform/timing/scheduler.ts';
import { stateAt } from '../../plugin/protocol/state.ts';
import { positionAt } from '../../plugin/time/timeline.ts';
import { openVirtualHttp } from './reaper-web.js';
import { joinVirtualGroup } from './virtual-group.js';
import { openVirtualSocket } from './virtual-socket.js';

const NO_FILE = { path: 'tickwire.yaml', fault: null };
const LOOPBACK_ONLY = [{ address: '127.0.0.1', netmask: '255.0.0.0', mac: '00:00:00:00:00:00' }];

/** The real bridge and scheduler on a VirtualWorld, with MIDI ports that record. */
export class VirtualBridge {
  log = [];
  wallClockShift = 1.8e9;
  systemPorts = { inputs: [], outputs: [], fault: null };
  /** Names of ports that throw when opened, and when sent to. */
  busyPorts = new Set();
  refusingPorts = new Set();
  /** For each open system or virtual input, a function that delivers bytes to it. */
  inputs = new Map();
  announced = new Set();
  onSend = () => {};
  #sent = new Map();
  #undo = [];
  #blockedUntil = 0;
  #oscPort;

  /** `launched` is a set-up that was read from files, in place of `settings`. */
  constructor(world, settings = {}, systemPorts = {}, launched = undefined) {
    this.world = world;
    this.#oscPort = settings.oscPort ?? DEFAULT_SETTINGS.oscPort;
    Object.assign(this.systemPorts, systemPorts);
    const now = () => world.now();
    const platform = {
      now,
      after: (seconds, action) => this.#after(seconds, action),
      startTiming: (notify) => this.#startTiming(notify),
      listenUdp: (address, events) => this.#listenUdp(address, events),
      openInput: (address, deliver) => {
        this.inputs.set(formatAddress(address), (bytes) => deliver(Uint8Array.from(bytes), now()));
        return () => this.inputs.delete(formatAddress(address));
      },
      openAudio: (path) => ({ input: world.audio.get(path), release() {} }),
      wallClock: () => world.now() + this.wallClockShift,
      sendUdp: ({ port }) => ({ send: (bytes) => world.send(port, bytes), close() {} }),
      openSocket: (url, events) => openVirtualSocket(world, url, events),
      openHttp: (origin, auth) => {
        const http = openVirtualHttp(world, origin, auth);
        this.#undo.push(http.close);
        return http;
      },
      ownNetworks: () => LOOPBACK_ONLY,
      joinGroup: (_group, _only, listener) => joinVirtualGroup(world, listener),
      directory: {
        announce: (service, _protocol, port) => (
          this.announced.add(`${service} ${port}`),
          () => this.announced.delete(`${service} ${port}`)
        ),
        find: (_service, wanted, found) => world.after(0, () => found(wanted)),
      },
      startCard: () => ({ order() {}, close() {} }),
      stayAwake: (on) => (this.staysAwake = on),
      scanPorts: () => structuredClone(this.systemPorts),
    };
    const log = throttledLog((line) => this.log.push(line), now);
    const { setup = setupOf({ ...DEFAULT_SETTINGS, ...settings }), file = NO_FILE } = launched ?? {};
    this.bridge = new Bridge(setup, platform, log, file);
    this.storage = launched ? new SetupStorage(this.bridge, launched.storage) : { savesItself: false };
    this.requests = new SetupRequests(this.bridge, { storage: this.storage, warnings: new RecentWarnings() });
    const subscribers = new Subscribers(this.bridge);
    new OscServer(this.bridge, subscribers);
    this.sessions = new Sessions(this.bridge, subscribers, this.requests);
    world.servers.set(this.bridge.settings.httpPort, this.sessions);
  }

  /** What has gone to a port. */
  sent(port) {
    if (!this.#sent.has(port)) this.#sent.set(port, []);
    return this.#sent.get(port);
  }

  state() {
    return stateAt(this.bridge.hub.transport, this.world.now());
  }

  /** The segment in force. */
  timeline() {
    return positionAt(this.bridge.hub.transport.timeline, this.world.now());
  }

  status() {
    return this.sessions.status();
  }

  command(type, fields = {}) {
    return this.bridge.dispatcher.dispatch({ type, ...fields }, this.world.now());
  }

  /** As when the config file is edited. */
  edit({ outputs, ...settings }) {
    const { setup } = this.bridge;
    const inFile = setup.current.outputs.flatMap(({ stored }) => stored ?? []);
    setup.apply(allOf([changeSettings(settings), mergeOutputs(inFile, outputs ?? inFile)]));
  }

  /** The settings in force, with the outputs' SPECs. */
  settings() {
    return settingsOf(this.bridge.setup.current);
  }

  /** As from a dashboard on this computer. Returns the ack, which is empty until the request has been answered. */
  ask(request) {
    const ack = {};
    const send = (text) =>
      JSON.parse(text).type === 'ack' ? Object.assign(ack, JSON.parse(text)) : undefined;
    const session = this.sessions.open({
      send,
      congested: () => false,
      access: { local: true, viewOnly: false },
    });
    session.receive(JSON.stringify(request), this.world.now());
    this.sessions.end(session);
    return ack;
  }

  /** As `ask`, for a request that needs no file. Throws if it is refused. */
  request(type, fields = {}) {
    const { ok, error } = this.ask({ type, ...fields });
    if (!ok) throw new Error(error);
  }

  /** The main thread gets no time. Afterwards its timer fires before waiting input is read, as in Node. */
  block(seconds) {
    this.#blockedUntil = this.world.now() + seconds;
  }

  close() {
    void this.bridge.close();
    this.kill();
  }

  kill() {
    this.#blockedUntil = Infinity;
    this.world.servers.delete(this.bridge.settings.httpPort);
    for (const undo of this.#undo.splice(0)) undo();
  }

  #after(seconds, action) {
    const fire = () => {
      if (this.world.now() >= this.#blockedUntil) action();
      else cancel = this.world.at(this.#blockedUntil, action);
    };
    let cancel = this.world.after(seconds, fire);
    return () => cancel();
  }

  #listenUdp({ port }, events) {
    const { world } = this;
    const receive = (bytes, fromPort) => {
      if (world.now() < this.#blockedUntil)
        world.at(this.#blockedUntil + 1e-6, () => receive(bytes, fromPort));
      else events.datagram(bytes, { host: this.senderHost ?? '127.0.0.1', port: fromPort }, world.now());
    };
    const unbind = world.bind(port, receive);
    if (unbind) this.#undo.push(unbind);
    else events.fault(`Port ${port} is taken.`);
    // The OSC server only logs that it listens, which would be in every test's log.
    if (unbind && port !== this.#oscPort) this.#after(0, () => events.listening?.(port));
    return { send: (bytes, to) => world.send(to.port, Buffer.from(bytes), port), close: () => unbind?.() };
  }

  #openOutput(address, events) {
    const name = formatAddress(address);
    if (this.busyPorts.has(name)) throw new Error('It is busy.');
    events.ready();
    const send = (bytes) => {
      if (this.refusingPorts.has(name)) throw new Error('driver error');
      this.sent(name).push({ at: this.world.now(), bytes });
      this.onSend(name, bytes);
      if (address.type === 'udp') this.world.send(address.port, Uint8Array.from(bytes));
    };
    return { send, close() {} };
  }

  #startTiming(notify) {
    const { world } = this;
    const outlets = {
      open: (address, events) => this.#openOutput(address, events),
      sendFromPort: (port) => ({ send: (bytes, to) => world.send(to.port, bytes, port), close() {} }),
    };
    const scheduler = new Scheduler(OUTPUTS, outlets, notify, () => world.now());
    let cancel = () => {};
    const sleep = () => {
      cancel();
      if (scheduler.closed) return;
      cancel = world.at(Math.min(scheduler.nextDue(), world.now() + 0.25), () => {
        scheduler.prepare(world.now());
        scheduler.send();
        while (scheduler.passOn(world.now()));
        scheduler.upkeep(world.now());
        sleep();
      });
    };
    const order = (next) => {
      scheduler.take(next, world.now());
      while (scheduler.passOn(world.now()));
      sleep();
    };
    this.#undo.push(() => cancel());
    return { order, drain() {}, close: async () => order({ type: 'close' }) };
  }
}
