import { InputError } from '../../../plugin/input-error.ts';
import { Lane } from '../../../plugin/render/lane.ts';
import { parseOffset } from '../../../plugin/time/offset.ts';
import type { Attachment } from '../../core/attachment.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { parseUdpAddress } from '../../core/port-address.ts';
import { numberFrom, onOff } from '../../core/spec/option-values.ts';
import { defineKind } from '../../core/spec/spec.ts';
import type { Peer, Udp } from '../../core/system.ts';
import { midiName } from '../../platform/ports/midi-name.ts';
import { oscBeatRenderer } from './beat-message.ts';
import { OscFeed, type FeedNeeds, type FeedOptions } from './osc-feed.ts';

function addressPrefix(text: string): string {
  const prefix = `/${text}`.replace(/\/+/g, '/').replace(/\/$/, '');
  if (prefix.length <= 100 && !/[\s#*,?[\]{}\p{Cc}]/u.test(prefix)) return prefix;
  throw new InputError('A prefix has up to 100 characters, without spaces or # * , ? [ ] { }, as in /stage.');
}

const OPTIONS = {
  update: numberFrom(1, 200, 'hz'),
  offset: parseOffset,
  prefix: addressPrefix,
  name: midiName,
  state: onOff,
};

export type OscOutputNeeds = FeedNeeds & { readonly platform: Pick<Udp, 'sendUdp'> };

function attachFeed(needs: OscOutputNeeds, address: Peer, options: FeedOptions): Attachment {
  const sender = needs.platform.sendUdp(address);
  const feed = new OscFeed(needs, (packet) => sender.send(packet), options);
  return {
    fault: () => null,
    setOffset: (offset) => (feed.options = { ...options, offset }),
    close() {
      feed.close();
      sender.close();
    },
  };
}

export const oscOutput = defineKind({
  example: 'osc@udp://HOST:PORT',
  port: parseUdpAddress,
  options: OPTIONS,
  build: (options, address): OutputPlan<OscOutputNeeds> => ({
    offset: options.offset,
    target: { carries: 'osc', name: options.name },
    timed: {
      address,
      yields: true,
      createLane:
        options.state === false
          ? undefined
          : () => new Lane(oscBeatRenderer(options.prefix), { offset: options.offset }),
    },
    attach: options.state === false ? undefined : (needs) => attachFeed(needs, address, options),
  }),
});
