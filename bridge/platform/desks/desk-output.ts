import type { TcpAddress, UdpAddress } from '../../core/port-address.ts';
import type { OutputEvents } from '../ports/output-port.ts';
import type { ResolvingPort } from '../ports/resolving-port.ts';
import type { DeskIo } from './desk-io.ts';
import type { DeskLine, LineEvents } from './desk-line.ts';
import { cueAddressOf } from './osc-addresses.ts';
import { QLabSession } from './qlab-session.ts';
import { QLabUdpLine } from './qlab-udp-line.ts';
import { TcpLine } from './tcp-line.ts';

/** An OSC port whose other end is listened to: any desk over TCP, or QLab over UDP. It works if both its line and QLab do. */
export function openDesk(address: TcpAddress | UdpAddress, events: OutputEvents, io: DeskIo): ResolvingPort {
  let lineWorks = false;
  /** QLab's fault as it was last told. */
  let told: string | null = null;
  function tell(): void {
    told = session.fault;
    if (told === null) events.ready();
    else events.unheard(told);
  }
  const session = new QLabSession(address.qlab, address.type, {
    now: () => io.now(),
    ask: (packets) => line.ask(packets),
    cueMissed: (reason) => events.cueMissed(reason),
  });
  const lineEvents: LineEvents = {
    ...events,
    opened: () => session.opened(),
    replied: (reply) => session.replied(reply),
    ready() {
      lineWorks = true;
      tell();
    },
    unheard(reason) {
      lineWorks = false;
      events.unheard(reason);
    },
  };
  const line: DeskLine =
    address.type === 'tcp' ? new TcpLine(address, lineEvents, io) : new QLabUdpLine(address, lineEvents, io);
  return {
    get awaitsAnswer() {
      return line.awaitsAnswer;
    },
    get advice() {
      return line.advice ?? session.advice;
    },
    send(packet, at) {
      const cue = cueAddressOf(packet);
      if (cue !== null) session.beforeCue(cue);
      line.send(packet, at, cue);
    },
    // QLab's fault is told here, not at each reply, since one workspace may refuse just before another accepts.
    upkeep(now) {
      line.upkeep?.(now);
      if (lineWorks && session.fault !== told) tell();
      session.upkeep(now);
    },
    settle: () => line.settle?.() ?? false,
    resolvedHost: () => line.resolvedHost(),
    close: () => line.close(),
  };
}
