import { CHASE_OPTIONS, DawChase, type ChaseNeeds } from '../../core/daw/daw-chase.ts';
import type { DawNeeds } from '../../core/daw/daw-port.ts';
import { DAW_SOURCE_OPTIONS, DawSource } from '../../core/daw/daw-source.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import type { SourcePlan } from '../../core/sources/source.ts';
import { choiceOption } from '../../core/spec/option.ts';
import { defineKind } from '../../core/spec/spec.ts';
import { LOGIN_OPTIONS, REAPER_EXAMPLE, parseReaperAddress, reaperId, withLogin } from './reaper-address.ts';
import { ReaperConnection, type ReaperNeeds } from './reaper-connection.ts';

const OUTPUT_OPTIONS = {
  ...CHASE_OPTIONS,
  ...LOGIN_OPTIONS,
  steer: choiceOption('Trim the play rate to stay in step', 'rate', 'off'),
};

export const reaperSource = defineKind({
  title: 'REAPER',
  example: REAPER_EXAMPLE,
  port: parseReaperAddress,
  options: { ...LOGIN_OPTIONS, ...DAW_SOURCE_OPTIONS },
  build: ({ freewheel, ...login }, address): SourcePlan<DawNeeds & ReaperNeeds> => ({
    daw: reaperId(address),
    open: (context, needs) =>
      new DawSource(
        (changed) => new ReaperConnection(withLogin(address, login), needs, changed),
        context,
        needs,
        freewheel,
      ),
  }),
});

export const reaperOutput = defineKind({
  title: 'REAPER',
  example: REAPER_EXAMPLE,
  port: parseReaperAddress,
  options: OUTPUT_OPTIONS,
  build: ({ offset, follow, steer, ...login }, address): OutputPlan<ChaseNeeds & ReaperNeeds> => ({
    offset,
    chases: reaperId(address),
    attach: (needs) =>
      new DawChase(needs, (changed) => new ReaperConnection(withLogin(address, login), needs, changed), {
        offset,
        follow,
        lever: 'rate',
        steer: steer === 'rate',
      }),
  }),
});
