import { Lane } from '../../plugin/render/lane.ts';
import { MmcRenderer } from '../../plugin/render/mmc-renderer.ts';
import { parsePortAddress } from '../ports/port-address.ts';
import { deviceId } from '../spec/option-values.ts';
import { defineKind } from '../spec/spec.ts';
import type { OutputPlan } from './output-plan.ts';
import { TIMECODE_OPTIONS, checkedTimecodeOptions } from './timecode-options.ts';

export const mmcOutput = defineKind({
  example: 'mmc@PORT',
  port: parsePortAddress,
  options: { ...TIMECODE_OPTIONS, device: deviceId },
  build(options, address): OutputPlan {
    const lane = checkedTimecodeOptions(options);
    return {
      offset: options.offset,
      timed: { address, createLane: () => new Lane(new MmcRenderer(options.device), lane) },
    };
  },
});
