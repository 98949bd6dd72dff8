import { isIPv4 } from 'node:net';
import { InputError, quote } from '../../../plugin/input-error.ts';
import { LINK_GROUP } from '../../../plugin/link/link-codec.ts';
import { LinkPeer } from '../../../plugin/link/link-peer.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { givesTempo } from '../../core/assumed-tempo.ts';
import type { Log } from '../../core/log.ts';
import type { Song } from '../../core/song-settings.ts';
import { numberFrom } from '../../core/spec/option-values.ts';
import { OFFSET, option } from '../../core/spec/option.ts';
import type { Clock, GroupMember, Multicast } from '../../core/system.ts';
import { TokenBucket } from '../../core/token-bucket.ts';

export interface LinkNeeds extends Song {
  readonly platform: Clock & Multicast;
  readonly log: Log;
}

/** A quantum is a whole number of thirty-second notes, as the bar of any meter is. */
function parseQuantum(text: string): number {
  if (text.includes('/'))
    throw new InputError(`${quote(text)} is not a number of quarter notes. Write 3 for 3/4, or 3.5 for 7/8.`);
  const quantum = numberFrom(0.125, 64)(text);
  if (Number.isInteger(quantum * 8)) return quantum;
  throw new InputError(
    `No bar has ${quantum} quarter notes. Write a multiple of 0.125, such as 3.5 for 7/8.`,
  );
}

export const LINK_OPTIONS = {
  quantum: option(parseQuantum, 'Quarter notes in a bar of the Link session', '4'),
  offset: OFFSET,
};

const POLL_SECONDS = 0.05;

/** Sixty-four peers send a quarter of this. */
const PACKETS_PER_SECOND = 2000;

export function parseInterface(text: string): string | undefined {
  if (text === '' || text === '0.0.0.0') return undefined;
  if (isIPv4(text)) return text;
  throw new InputError(
    `${quote(text)} is not an IPv4 address. Give this computer's address on one network, or write link alone for all.`,
  );
}

/** Keeps a LinkPeer on the network. `changed` is called whenever it has had a turn. */
export class LinkPresence {
  readonly peer: LinkPeer;
  private readonly member: GroupMember;
  private cancelPoll: () => void;
  private peers = 0;
  private sendFault: string | null = null;

  constructor(
    private readonly address: string | undefined,
    { platform, log, settings, tempoMap }: LinkNeeds,
    changed: (now: Instant) => void,
  ) {
    const allowance = new TokenBucket(PACKETS_PER_SECOND, PACKETS_PER_SECOND / 4);
    const member = (this.member = platform.joinGroup(LINK_GROUP, address, (bytes, from, gateway, at) => {
      if (!allowance.take(at)) return;
      const before = peer.state;
      peer.receive(bytes, from, gateway, at);
      if (peer.state !== before) changed(platform.now());
    }));
    const peer = (this.peer = new LinkPeer(
      {
        now: () => platform.now(),
        gateways: () => member.gateways(),
        send: (bytes, ...where) => member.send(Uint8Array.from(bytes), ...where),
      },
      tempoMap.atBeats(0).tempo,
    ));
    peer.assumesTempo = !givesTempo(settings);
    const poll = (): void => {
      this.cancelPoll = platform.after(POLL_SECONDS, poll);
      peer.poll(platform.now());
      if (peer.peers !== this.peers)
        log.info(`Link: ${(this.peers = peer.peers)} ${peer.peers === 1 ? 'peer' : 'peers'}.`);
      this.tellSendFault(log);
      changed(platform.now());
    };
    this.cancelPoll = platform.after(0, poll);
  }

  fault(): string | null {
    if (!this.peer.settled || this.member.gateways().length > 0) return this.sendFault;
    return (
      this.member.fault() ??
      `${this.address ?? 'No network'} is not an address of this computer. Link starts as soon as it is.`
    );
  }

  close(): void {
    this.cancelPoll();
    this.peer.leave();
    this.member.close();
  }

  private tellSendFault(log: Log): void {
    const connected = this.member.gateways().length > 0;
    const fault = connected ? this.member.fault() : null;
    if (fault === this.sendFault) return;
    this.sendFault = fault;
    if (fault) log.warn(`Link: ${fault}`, 'listed');
    else if (connected) log.info('Link is working now.');
  }
}
