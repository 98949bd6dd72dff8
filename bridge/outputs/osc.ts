import { InputError } from '../../plugin/input-error.ts';
import { Lane } from '../../plugin/render/lane.ts';
import { parseOffset } from '../../plugin/time/offset.ts';
import { oscBeatRenderer } from '../osc/beat-message.ts';
import { OscFeed } from '../osc/osc-feed.ts';
import { midiName } from '../osc/osc-midi.ts';
import { parseUdpAddress } from '../ports/port-address.ts';
import { numberFrom } from '../spec/option-values.ts';
import { defineKind } from '../spec/spec.ts';
import type { OutputPlan } from './output-plan.ts';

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
};

export const oscOutput = defineKind({
  example: 'osc@udp://HOST:PORT',
  port: parseUdpAddress,
  options: OPTIONS,
  build: (options, address): OutputPlan => ({
    offset: options.offset,
    target: { carries: 'osc', name: options.name },
    timed: {
      address,
      yields: true,
      createLane: () => new Lane(oscBeatRenderer(options.prefix), { offset: options.offset }),
    },
    attach(bridge) {
      const sender = bridge.platform.sendUdp(address);
      const feed = new OscFeed(bridge, (packet) => sender.send(packet), options);
      return {
        fault: () => null,
        setOffset: (offset) => (feed.options = { ...options, offset }),
        close() {
          feed.close();
          sender.close();
        },
      };
    },
  }),
});
