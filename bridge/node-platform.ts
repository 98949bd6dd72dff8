import { setFlagsFromString } from 'node:v8';
import { WebSocket } from 'ws';
import { standardEnvironment } from './client/environment.ts';
import { openHttp } from './daw/http-poller.ts';
import { now, wallClock } from './monotonic-clock.ts';
import { openInput } from './ports/input-port.ts';
import { PortScanner } from './ports/midi-driver.ts';
import { listenUdp, sendUdp } from './ports/udp-listener.ts';
import type { Platform } from './services.ts';
import { TimingThread } from './timing/timing-thread.ts';

/**
 * The timing thread runs a little code a few hundred times a second, always from cold caches. Compiling all of it
 * once, simply, beats optimizing it mid-show; and a full collection to save idle memory is a late tick, as is waiting
 * for the collector's helper threads on a busy machine.
 */
const STEADY_ENGINE = ['--always-sparkplug', '--no-opt', '--no-memory-reducer', '--no-parallel-scavenge'];

export function nodePlatform(): Platform {
  for (const flag of STEADY_ENGINE) setFlagsFromString(flag);
  const scanner = new PortScanner();
  return {
    ...standardEnvironment((url) => new WebSocket(url, { maxPayload: 1 << 20 })),
    now,
    wallClock,
    sendUdp,
    openHttp,
    listenUdp,
    openInput,
    startTiming: (notify) => new TimingThread(notify),
    scanPorts: () => scanner.scan(),
  };
}
