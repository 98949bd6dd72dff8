import { Lane } from '../../../plugin/render/lane.ts';
import { MmcRenderer } from '../../../plugin/render/mmc-renderer.ts';
import { parsePortAddress } from '../../core/port-address.ts';
import { deviceId } from '../../core/spec/option-values.ts';
import { defineKind } from '../../core/spec/spec.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { TIMECODE_OPTIONS, checkedTimecodeOptions } from '../../core/outputs/timecode-options.ts';

export const mmcOutput = defineKind({
  example: 'mmc@PORT',
  port: parsePortAddress,
  options: { ...TIMECODE_OPTIONS, device: deviceId },
  build(options, address): OutputPlan<unknown> {
    const lane = checkedTimecodeOptions(options);
    return {
      offset: options.offset,
      timed: { address, commands: true, createLane: () => new Lane(new MmcRenderer(options.device), lane) },
    };
  },
});
