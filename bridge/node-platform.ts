import { standardEnvironment } from './client/environment.ts';
import { openHttp } from './daw/http-poller.ts';
import { now, wallClock } from './monotonic-clock.ts';
import { loadWs } from './on-demand.ts';
import { openInput } from './ports/input-port.ts';
import { PortScanner } from './ports/midi-driver.ts';
import { listenUdp, sendUdp } from './ports/udp-listener.ts';
import type { Platform } from './services.ts';
import { TimingThread } from './timing/timing-thread.ts';

export function nodePlatform(): Platform {
  const scanner = new PortScanner();
  return {
    ...standardEnvironment((url) => new (loadWs().WebSocket)(url, { maxPayload: 1 << 20 })),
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
