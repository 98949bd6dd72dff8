import { ARTNET_PORT, ArtNetRenderer } from '../../../plugin/render/artnet-renderer.ts';
import { Lane } from '../../../plugin/render/lane.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { TIMECODE_OPTIONS, checkedTimecodeOptions } from '../../core/outputs/timecode-options.ts';
import { parseUdpAddress } from '../../core/port-address.ts';
import { portNumber } from '../../core/spec/option-values.ts';
import { option } from '../../core/spec/option.ts';
import { defineKind } from '../../core/spec/spec.ts';
import { answerPollsNear, type PollNeeds } from './poll-responder.ts';
import { STREAM } from './stream-option.ts';

const OPTIONS = {
  ...TIMECODE_OPTIONS,
  stream: STREAM,
  'source-port': option(portNumber, 'The UDP port to send from; 0 is any', '6454'),
};

export const artnetOutput = defineKind({
  title: 'Art-Net timecode',
  example: 'artnet@udp://HOST',
  port: (text) => parseUdpAddress(text, ARTNET_PORT),
  options: OPTIONS,
  build(options, address): OutputPlan<PollNeeds> {
    const lane = checkedTimecodeOptions(options);
    const from = options['source-port'] ?? ARTNET_PORT;
    return {
      offset: options.offset,
      // Polls come to the desk's port. Only an output that sends from that port may listen there.
      attach:
        from === address.port
          ? (needs) => ({ fault: () => null, close: answerPollsNear(needs, address) })
          : undefined,
      timed: {
        address: { ...address, from },
        signal: { name: 'Art-Net timecode', audience: options.stream ?? 0, option: 'stream' },
        yields: true,
        createLane: () => new Lane(new ArtNetRenderer(options.stream), lane),
      },
    };
  },
});
