// Answers ArtPoll for all Art-Net parts of a bridge. A source hands over the polls that reach its own socket. Other
// polls are heard on sockets that are bound to broadcast addresses, which can take no unicast from another program.
import { ARTNET_PORT } from '../../../plugin/render/artnet-renderer.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Clock, OwnNetwork, OwnNetworks, Peer, Udp, UdpListener } from '../../core/system.ts';
import { TokenBucket } from '../../core/token-bucket.ts';
import { isLoopback } from '../../platform/network/addresses.ts';
import { broadcastAddressOf, isOnNetwork } from '../../platform/network/subnets.ts';
import { asksForReply, encodePollReply } from './art-poll.ts';

export interface PollNeeds {
  readonly platform: Clock & Udp & OwnNetworks;
}

const [ALL_ADDRESSES, ALL_NETWORKS] = ['0.0.0.0', '255.255.255.255'];

/** A desk polls every 3 s. A reply is 17 times as long as a poll, so a flood of polls must not be answered in kind. */
const REPLIES = { eachHost: { perSecond: 2, burst: 5 }, all: { perSecond: 20, burst: 40 } };
const MOST_HOSTS = 256;

/** A poll that another of our sockets heard this recently is the same poll. */
const SAME_POLL_SECONDS = 0.25;

const SCAN_SECONDS = 2;

/** A part that is to be found on `port`, on the networks that it `uses`. */
interface Part {
  readonly port: number;
  readonly uses: (network: OwnNetwork) => boolean;
  /** The address that its own socket listens on, if it has one. */
  readonly listensOn?: string;
}

interface Poller {
  readonly allowance: TokenBucket;
  last?: { readonly heardBy: object; readonly port: number; readonly at: Instant };
}

class PollResponder {
  private readonly parts = new Set<Part>();
  /** By address and port. */
  private readonly listeners = new Map<string, UdpListener>();
  private readonly pollers = new Map<string, Poller>();
  private readonly allowance = new TokenBucket(REPLIES.all.perSecond, REPLIES.all.burst);
  private networks: readonly OwnNetwork[] = [];
  private replies = 0;
  private cancelScan: (() => void) | undefined;

  constructor(private readonly platform: PollNeeds['platform']) {}

  /** Returns its undoing. */
  add(part: Part): () => void {
    this.parts.add(part);
    this.scan();
    return () => {
      this.parts.delete(part);
      this.scan();
    };
  }

  /** Answers a poll that came to `port`. `heardBy` stands for the socket, and `socket` may be used for the reply. */
  answer(from: Peer, port: number, heardBy: object, socket?: Pick<UdpListener, 'send'>): void {
    const parts = [...this.parts].filter((part) => part.port === port);
    const own = this.networks.find(
      (network) => isOnNetwork(from.host, network) && parts.some(({ uses }) => uses(network)),
    );
    if (!own || !this.allows(from, heardBy)) return;
    // Art-Net answers to 6454. On this computer or another port, that may be our own socket, so the poller's is used.
    const isNear = isLoopback(from.host) || this.networks.some(({ address }) => address === from.host);
    const to = port === ARTNET_PORT && !isNear ? { host: from.host, port } : from;
    if (to.port === 0) return;
    // The system lists one loopback address, but a source may listen on any.
    const onLoopback = isLoopback(own.address) && parts.find(({ listensOn = '' }) => isLoopback(listensOn));
    const reply = encodePollReply(
      { ...own, ...(onLoopback && { address: onLoopback.listensOn }) },
      this.replies++,
    );
    if (socket) return socket.send(reply, to);
    // A socket that is bound to a broadcast address cannot send on every system.
    const sender = this.platform.sendUdp(to);
    sender.send(reply);
    this.platform.after(SAME_POLL_SECONDS, () => sender.close());
  }

  private allows({ host, port }: Peer, heardBy: object): boolean {
    const at = this.platform.now();
    if (this.pollers.size >= MOST_HOSTS) this.pollers.clear();
    const poller = this.pollers.get(host) ?? {
      allowance: new TokenBucket(REPLIES.eachHost.perSecond, REPLIES.eachHost.burst),
    };
    this.pollers.set(host, poller);
    const { last } = poller;
    if (last?.port === port && last.heardBy !== heardBy && at - last.at < SAME_POLL_SECONDS) return false;
    poller.last = { heardBy, port, at };
    return poller.allowance.take(at) && this.allowance.take(at);
  }

  /** Keeps a listener on each broadcast address that a part needs, as networks come and go. */
  private scan(): void {
    this.cancelScan?.();
    if (this.parts.size > 0) this.cancelScan = this.platform.after(SCAN_SECONDS, () => this.scan());
    this.networks = this.platform.ownNetworks();
    const wanted = new Map<string, Peer>();
    const heardAlready = [...this.parts].flatMap(({ port, listensOn }) =>
      listensOn === ALL_ADDRESSES ? port : [],
    );
    for (const { port, uses } of this.parts)
      for (const network of heardAlready.includes(port) ? [] : this.networks.filter(uses)) {
        const broadcast = isLoopback(network.address) ? null : broadcastAddressOf(network);
        for (const host of broadcast ? [broadcast, ALL_NETWORKS] : [])
          wanted.set(`${host} ${port}`, { host, port });
      }
    for (const [key, listener] of this.listeners) {
      if (wanted.has(key)) continue;
      listener.close();
      this.listeners.delete(key);
    }
    for (const [key, address] of wanted)
      if (!this.listeners.has(key)) this.listeners.set(key, this.listen(address));
  }

  private listen(address: Peer): UdpListener {
    const datagram = (bytes: Uint8Array, from: Peer): void => {
      if (asksForReply(bytes)) this.answer(from, address.port, address);
    };
    // Timecode works without discovery, so it is no problem if the port is taken, or if the system, as Windows does,
    // refuses to bind a broadcast address.
    return this.platform.listenUdp(address, { datagram, fault: () => undefined }, 'shared');
  }
}

const responders = new WeakMap<PollNeeds['platform'], PollResponder>();

function responderOf({ platform }: PollNeeds): PollResponder {
  const responder = responders.get(platform) ?? new PollResponder(platform);
  responders.set(platform, responder);
  return responder;
}

/** For a source that listens on `address`. Give `hear` each datagram, with the socket that it came to. */
export function answerPollsAt(
  needs: PollNeeds,
  { host, port }: Peer,
): { hear(bytes: Uint8Array, from: Peer, socket: UdpListener): void; close(): void } {
  const responder = responderOf(needs);
  const uses = (network: OwnNetwork): boolean =>
    host === ALL_ADDRESSES ||
    [network.address, broadcastAddressOf(network)].includes(host) ||
    (isLoopback(host) && isLoopback(network.address));
  return {
    hear(bytes, from, socket) {
      if (asksForReply(bytes)) responder.answer(from, port, socket, socket);
    },
    close: responder.add({ port, uses, listensOn: host }),
  };
}

/** For an output to `host`. A desk on this computer needs the port itself, and is left alone. Returns its undoing. */
export function answerPollsNear(needs: PollNeeds, { host, port }: Peer): () => void {
  const uses = (network: OwnNetwork): boolean =>
    !isLoopback(network.address) &&
    (host === ALL_NETWORKS || (host !== network.address && isOnNetwork(host, network)));
  return responderOf(needs).add({ port, uses });
}
