import { openDesk } from '../../bridge/platform/desks/desk-output.ts';
import { Connection } from '../../bridge/platform/timing/connection.ts';
import { osc } from './osc-packets.js';
import { VirtualWorld } from './virtual-world.js';

const DELAY = 0.001;

/** An OSC output's real connection to a desk, in virtual time. */
export class DeskRig {
  world = new VirtualWorld();
  /** Takes a TCP connection's `{ write, hangUp }`, and returns what reads it. Null while nothing listens. */
  accept = null;
  /** Takes a datagram. */
  receive = () => {};
  calls = new Set();
  dials = 0;
  log = [];
  missed = [];
  /** The health at each report: `fault`, `warning` or `ok`. */
  lamps = [];
  #nextPort = 40000;

  open(address, { sendsState = false } = {}) {
    const { world } = this;
    const io = {
      now: () => world.now(),
      after: (seconds, action) => world.after(seconds, action),
      dial: (_to, events) => this.#dial(events),
      openUdp: (_address, events) => {
        world.after(0, events.ready);
        const send = (packet) => world.after(DELAY, () => this.receive(packet));
        return { send, resolvedHost: () => '127.0.0.1', close() {} };
      },
      listenForReplies: (_host, wanted, hear) => {
        const port = wanted || this.#nextPort++;
        const close = world.bind(port, hear);
        return close && { port, close };
      },
    };
    const notify = ({ text, label }) => (label?.code === 'cue-missed' ? this.missed : this.log).push(text);
    const open = (to, events) => openDesk(to, events, io);
    const connection = (this.connection = new Connection(
      { host: '127.0.0.1', port: 9000, ...address },
      open,
      notify,
    ));
    const every = (seconds, action) => world.after(seconds, () => (action(), every(seconds, action)));
    connection.maintain(world.now());
    every(0.5, () => {
      connection.maintain(world.now());
      this.lamps.push(connection.fault ? 'fault' : connection.advice ? 'warning' : 'ok');
    });
    if (sendsState) every(0.1, () => this.send('/transport/seconds'));
    return this;
  }

  get lamp() {
    return this.lamps.at(-1);
  }

  send(address) {
    this.connection.send([...osc(address)], this.world.now());
  }

  run(seconds) {
    this.world.run(seconds);
    return this;
  }

  /** Waits `gap` seconds before each cue, and after the last. */
  cues(numbers, gap = 2) {
    for (const number of numbers) this.run(gap).send(`/cue/${number}/start`);
    return this.run(gap);
  }

  /** The desk hangs up, and takes no connection for that long. */
  restart(seconds) {
    const { accept } = this;
    this.accept = seconds > 0 ? null : accept;
    for (const call of this.calls) call.hangUp();
    this.run(seconds).accept = accept;
    return this;
  }

  #dial(events) {
    let [closed, read] = [false, null];
    const later = (action) => this.world.after(DELAY, () => closed || action());
    const call = {
      write: (bytes) => later(() => events.data(bytes)),
      hangUp: () => this.calls.delete(call) && later(() => events.ended(null)),
    };
    this.dials++;
    later(() => {
      if (!this.accept) return events.ended('ECONNREFUSED');
      this.calls.add(call);
      read = this.accept(call);
      events.connected();
    });
    return {
      write: (bytes) => later(() => this.calls.has(call) && read(Buffer.from(bytes))),
      unsentBytes: () => 0,
      remoteHost: () => '127.0.0.1',
      close: () => ((closed = true), this.calls.delete(call)),
    };
  }
}
