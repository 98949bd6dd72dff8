import type { Environment } from '../client/environment.ts';
import type { Directory, Http, Multicast, OwnNetworks, PortNames, Udp, WallClock } from '../core/system.ts';
import type { Notice, Timing } from '../core/timing-orders.ts';
import type { OpenAudio } from './audio-files/open-audio.ts';
import type { OpenInput } from './ports/input-port.ts';
import type { StartCard } from './sound-cards/card-orders.ts';

/** All of the machine that a bridge touches, so that the same bridge runs in virtual time. */
export interface Platform extends Environment, WallClock, Udp, Http, Multicast, OwnNetworks {
  readonly directory: Directory;
  startTiming(notify: (notice: Notice) => void): Timing;
  readonly startCard: StartCard;
  readonly openInput: OpenInput;
  /** Keeps the computer from sleeping, or lets it. */
  stayAwake(on: boolean): void;
  scanPorts(): PortNames;
  readonly openAudio: OpenAudio;
}
