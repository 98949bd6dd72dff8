import { standardEnvironment } from '../client/environment.ts';
import { audioOpener } from './audio-files/open-audio.ts';
import { now, wallClock } from './monotonic-clock.ts';
import { DIRECTORY } from './network/directory.ts';
import { openHttp } from './network/http-poller.ts';
import { ownNetworks } from './network/interfaces.ts';
import { joinGroup } from './network/multicast.ts';
import { listenUdp, sendUdp } from './network/udp.ts';
import { loadWs } from './on-demand.ts';
import type { Platform } from './platform.ts';
import { openInput } from './ports/input-port.ts';
import { PortScanner } from './ports/midi-driver.ts';
import { startCard } from './sound-cards/start-card.ts';
import { ifPossible } from './system/if-possible.ts';
import { system } from './system/this-system.ts';
import { TimingThread } from './timing/timing-thread.ts';

function wakefulness(): Platform['stayAwake'] {
  let turn: ((on: boolean) => void) | undefined | null = null;
  let awake = false;
  return (on) => {
    if (turn === null) turn = ifPossible(() => system.stayAwake());
    if (on !== awake) ifPossible(() => turn?.(on));
    awake = on;
  };
}

/** `beforeDriver` is called each time that the MIDI driver is about to be used. */
export function nodePlatform(beforeDriver?: () => void): Platform {
  const scanner = new PortScanner();
  return {
    ...standardEnvironment((url) => new (loadWs().WebSocket)(url, { maxPayload: 1 << 20 })),
    now,
    wallClock,
    sendUdp,
    openHttp,
    listenUdp,
    joinGroup,
    ownNetworks,
    startCard,
    directory: DIRECTORY,
    openInput,
    openAudio: audioOpener(),
    startTiming: (notify) => new TimingThread(notify),
    stayAwake: wakefulness(),
    scanPorts() {
      beforeDriver?.();
      return scanner.scan();
    },
  };
}
