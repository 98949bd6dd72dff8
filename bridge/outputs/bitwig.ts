import { BitwigLink } from '../daw/bitwig-link.ts';
import { oneOf } from '../spec/option-values.ts';
import { defineKind } from '../spec/spec.ts';
import { CHASE_OPTIONS, DawChase } from './daw-chase.ts';
import type { OutputPlan } from './output-plan.ts';

const OPTIONS = { ...CHASE_OPTIONS, steer: oneOf('tempo', 'off') };

export const bitwigOutput = defineKind({
  example: 'bitwig',
  port: null,
  options: OPTIONS,
  build: ({ offset, follow, steer }): OutputPlan => ({
    offset,
    chases: 'bitwig',
    attach: (bridge) =>
      new DawChase(bridge, (changed) => new BitwigLink(bridge, changed), {
        offset,
        follow,
        lever: 'tempo',
        steer: steer === 'tempo',
      }),
  }),
});
