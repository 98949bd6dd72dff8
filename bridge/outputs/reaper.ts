import { LOGIN_OPTIONS, REAPER_EXAMPLE, parseReaperAddress, withLogin } from '../daw/reaper-address.ts';
import { ReaperLink } from '../daw/reaper-link.ts';
import { oneOf } from '../spec/option-values.ts';
import { defineKind } from '../spec/spec.ts';
import { CHASE_OPTIONS, DawChase } from './daw-chase.ts';
import type { OutputPlan } from './output-plan.ts';

const OPTIONS = { ...CHASE_OPTIONS, ...LOGIN_OPTIONS, steer: oneOf('rate', 'off') };

export const reaperOutput = defineKind({
  example: REAPER_EXAMPLE,
  port: parseReaperAddress,
  options: OPTIONS,
  build: ({ offset, follow, steer, ...login }, address): OutputPlan => ({
    offset,
    chases: `reaper@${address.origin}`,
    attach: (bridge) =>
      new DawChase(bridge, (changed) => new ReaperLink(withLogin(address, login), bridge, changed), {
        offset,
        follow,
        lever: 'rate',
        steer: steer === 'rate',
      }),
  }),
});
