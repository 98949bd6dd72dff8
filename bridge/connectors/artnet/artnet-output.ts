import { ARTNET_PORT, ArtNetRenderer } from '../../../plugin/render/artnet-renderer.ts';
import { Lane } from '../../../plugin/render/lane.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { TIMECODE_OPTIONS, checkedTimecodeOptions } from '../../core/outputs/timecode-options.ts';
import { parseUdpAddress } from '../../core/port-address.ts';
import { integerFrom, portNumber } from '../../core/spec/option-values.ts';
import { defineKind } from '../../core/spec/spec.ts';

const OPTIONS = { ...TIMECODE_OPTIONS, stream: integerFrom(0, 255), 'source-port': portNumber };

export const artnetOutput = defineKind({
  example: 'artnet@udp://HOST',
  port: (text) => parseUdpAddress(text, ARTNET_PORT),
  options: OPTIONS,
  build(options, address): OutputPlan<unknown> {
    const lane = checkedTimecodeOptions(options);
    return {
      offset: options.offset,
      timed: {
        address: { ...address, from: options['source-port'] ?? ARTNET_PORT },
        yields: true,
        createLane: () => new Lane(new ArtNetRenderer(options.stream), lane),
      },
    };
  },
});
