import { Lane } from '../../../plugin/render/lane.ts';
import { MtcRenderer } from '../../../plugin/render/mtc-renderer.ts';
import { parsePortAddress } from '../../core/port-address.ts';
import { deviceId, userBitsValue } from '../../core/spec/option-values.ts';
import { defineKind } from '../../core/spec/spec.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { TIMECODE_OPTIONS, checkedTimecodeOptions } from '../../core/outputs/timecode-options.ts';

export const mtcOutput = defineKind({
  example: 'mtc@PORT',
  port: parsePortAddress,
  options: { ...TIMECODE_OPTIONS, 'user-bits': userBitsValue, device: deviceId },
  build(options, address): OutputPlan<unknown> {
    const lane = checkedTimecodeOptions(options);
    const mtc = { userBits: options['user-bits'], device: options.device };
    return {
      offset: options.offset,
      timed: { address, createLane: () => new Lane(new MtcRenderer(mtc), lane) },
    };
  },
});
