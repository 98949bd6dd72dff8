import { ClockRenderer } from '../../../plugin/render/clock-renderer.ts';
import { Lane } from '../../../plugin/render/lane.ts';
import { parseOffset } from '../../../plugin/time/offset.ts';
import { parsePortAddress } from '../../core/port-address.ts';
import { numberFrom, onOff } from '../../core/spec/option-values.ts';
import { defineKind } from '../../core/spec/spec.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';

export const clockOutput = defineKind({
  example: 'clock@PORT',
  port: parsePortAddress,
  options: {
    offset: parseOffset,
    ppqn: numberFrom(0.125, 192),
    swing: numberFrom(50, 75, '%'),
    spp: onOff,
    transport: onOff,
    'idle-clock': onOff,
    notation: onOff,
  },
  build({ offset, 'idle-clock': idleClock, ...clock }, address): OutputPlan<unknown> {
    return {
      offset,
      timed: {
        address,
        createLane: (warn) => new Lane(new ClockRenderer({ ...clock, idleClock }, warn), { offset }),
      },
    };
  },
});
