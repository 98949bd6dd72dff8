import { standardEnvironment } from '../client/environment.ts';
import { audioOpener } from './audio/open-audio.ts';
import { now, wallClock } from './monotonic-clock.ts';
import { openHttp } from './network/http-poller.ts';
import { listenUdp, sendUdp } from './network/udp.ts';
import { loadWs } from './on-demand.ts';
import type { Platform } from './platform.ts';
import { openInput } from './ports/input-port.ts';
import { PortScanner } from './ports/midi-driver.ts';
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
    openAudio: audioOpener(),
    startTiming: (notify) => new TimingThread(notify),
    scanPorts: () => scanner.scan(),
  };
}
