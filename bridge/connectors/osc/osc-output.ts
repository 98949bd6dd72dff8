import { InputError, quote } from '../../../plugin/input-error.ts';
import { Lane } from '../../../plugin/render/lane.ts';
import type { Attachment } from '../../core/attachment.ts';
import type { Log } from '../../core/log.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import type { OutputRack } from '../../core/outputs/output-rack.ts';
import {
  canonicalAddress,
  formatAddress,
  parseUdpAddress,
  type TcpAddress,
  type UdpAddress,
} from '../../core/port-address.ts';
import { numberFrom } from '../../core/spec/option-values.ts';
import { OFFSET, choiceOption, option, secretOption, switchOption } from '../../core/spec/option.ts';
import { defineKind, formatSpec } from '../../core/spec/spec.ts';
import type { SendFaultListener, Udp, UdpSender } from '../../core/system.ts';
import { NAME_OPTION } from '../../platform/ports/midi-name.ts';
import { oscBeatRenderer } from './beat-message.ts';
import { OscFeed, type FeedNeeds, type FeedOptions } from './osc-feed.ts';

function addressPrefix(text: string): string {
  const prefix = `/${text}`.replace(/\/+/g, '/').replace(/\/$/, '');
  if (prefix.length <= 100 && !/[\s#*,?[\]{}\p{Cc}]/u.test(prefix)) return prefix;
  throw new InputError('A prefix has up to 100 characters, without spaces or # * , ? [ ] { }, as in /stage.');
}

function passcode(text: string): string {
  if (/^\P{Cc}{1,64}$/u.test(text)) return text;
  throw new InputError(
    "Give the one in QLab's Workspace Settings, of 1 to 64 characters, or leave the option out.",
  );
}

const QLAB_PORT = 53000;

const OPTIONS = {
  update: option(numberFrom(1, 200, 'hz'), 'Positions sent each second', '20'),
  offset: OFFSET,
  prefix: option(addressPrefix, 'Put before each OSC address', '/stage'),
  name: NAME_OPTION,
  state: switchOption('Send the position too. If off, only cues', 'on'),
  framing: choiceOption('How packets are marked over TCP. Usually found by trying', 'slip', 'length'),
  passcode: { ...secretOption("QLab's OSC passcode", '1234'), parse: passcode },
};

export type OscOutputNeeds = FeedNeeds & {
  readonly platform: Pick<Udp, 'sendUdp'>;
  readonly outputs: Pick<OutputRack, 'addUnlisted'>;
  readonly log: Log;
};

function parseTarget(text: string): UdpAddress | TcpAddress {
  const overTcp = /^\s*tcp:/i.test(text);
  try {
    const address = parseUdpAddress(text.replace(/^\s*tcp:/i, 'udp:'));
    return overTcp ? { ...address, type: 'tcp' } : address;
  } catch (error) {
    throw overTcp
      ? new InputError(
          `${quote(text)} is not a TCP address. Write tcp://HOST:PORT, as in tcp://127.0.0.1:53000.`,
        )
      : error;
  }
}

/** Over TCP it shares the timing thread's connection. */
function senderTo(
  { platform, outputs }: OscOutputNeeds,
  address: UdpAddress | TcpAddress,
  sendFault: SendFaultListener,
): UdpSender {
  if (address.type === 'udp') return platform.sendUdp(address, sendFault);
  const { framing, qlab } = address;
  const options = {
    state: 'off',
    ...(framing && { framing }),
    ...(qlab?.passcode && { passcode: qlab.passcode }),
  };
  const { send, remove } = outputs.addUnlisted(
    formatSpec({ kind: 'osc', port: formatAddress(address), options }),
  );
  return { send: (packet) => send([[...packet]]), close: remove };
}

/** Each bridge's feeds, oldest first, with the address and prefix that each sends to. */
const feedsOf = new WeakMap<OscOutputNeeds, Set<{ readonly destination: string }>>();

/** Of the feeds that a stored config sends to one destination, only the oldest is heard. */
function joinQueue(needs: OscOutputNeeds, destination: string): { isFirst(): boolean; leave(): void } {
  const [feeds, own] = [feedsOf.get(needs) ?? new Set<{ readonly destination: string }>(), { destination }];
  feedsOf.set(needs, feeds.add(own));
  return {
    isFirst: () => [...feeds].find((feed) => feed.destination === destination) === own,
    leave: () => void feeds.delete(own),
  };
}

function attachFeed(
  needs: OscOutputNeeds,
  address: UdpAddress | TcpAddress,
  options: FeedOptions,
): Attachment {
  let fault: string | null = null;
  const sender = senderTo(needs, address, (reason) => {
    fault = reason;
    if (reason) needs.log.warn(`${formatAddress(address)}: ${reason}`, 'listed');
  });
  const turn = joinQueue(needs, `${canonicalAddress(address)} ${options.prefix ?? ''}`);
  const feed = new OscFeed(
    needs,
    (packet) => {
      if (turn.isFirst()) sender.send(packet);
    },
    options,
  );
  return {
    fault: () => fault,
    setOffset: (offset) => (feed.options = { ...options, offset }),
    close() {
      feed.close();
      turn.leave();
      sender.close();
    },
  };
}

export const oscOutput = defineKind({
  title: 'OSC',
  example: 'osc@udp://HOST:PORT',
  port: parseTarget,
  options: OPTIONS,
  build(options, target): OutputPlan<OscOutputNeeds> {
    if (options.framing && target.type !== 'tcp')
      throw new InputError('framing= is for tcp://. Remove it, or change the address.');
    const isQLab = options.passcode !== undefined || target.port === QLAB_PORT;
    const qlab = isQLab ? { passcode: options.passcode } : undefined;
    const address: UdpAddress | TcpAddress =
      target.type === 'tcp' ? { ...target, qlab, framing: options.framing } : { ...target, qlab };
    const prefix = options.state === false ? undefined : (options.prefix ?? '');
    return {
      offset: options.offset,
      target: { carries: 'osc', name: options.name },
      timed: {
        address,
        signal:
          prefix === undefined ? undefined : { name: 'the position', audience: prefix, option: 'prefix' },
        // A second output is of use if it has a name or a prefix of its own. A cue for both then leaves once.
        cues: { name: 'OSC cues', audience: options.name?.toLowerCase() ?? prefix, option: 'name' },
        yields: true,
        createLane:
          options.state === false
            ? undefined
            : () => new Lane(oscBeatRenderer(options.prefix), { offset: options.offset }),
      },
      attach: options.state === false ? undefined : (needs) => attachFeed(needs, address, options),
    };
  },
});
