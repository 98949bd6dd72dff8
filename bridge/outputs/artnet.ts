import { ARTNET_PORT, ArtNetRenderer } from '../../plugin/render/artnet-renderer.ts';
import { Lane } from '../../plugin/render/lane.ts';
import { parseUdpAddress } from '../ports/port-address.ts';
import { integerFrom } from '../spec/option-values.ts';
import { defineKind } from '../spec/spec.ts';
import type { OutputPlan } from './output-plan.ts';
import { TIMECODE_OPTIONS, checkedTimecodeOptions } from './timecode-options.ts';

const OPTIONS = { ...TIMECODE_OPTIONS, stream: integerFrom(0, 255) };

export const artnetOutput = defineKind({
  example: 'artnet@udp://HOST',
  port: (text) => parseUdpAddress(text, ARTNET_PORT),
  options: OPTIONS,
  build(options, address): OutputPlan {
    const lane = checkedTimecodeOptions(options);
    return {
      offset: options.offset,
      timed: { address, yields: true, createLane: () => new Lane(new ArtNetRenderer(options.stream), lane) },
    };
  },
});
