import { CHASE_OPTIONS, DawChase, type ChaseNeeds } from '../../core/daw/daw-chase.ts';
import { DAW_SOURCE_OPTIONS, DawSource } from '../../core/daw/daw-source.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import type { SourcePlan } from '../../core/sources/source.ts';
import { choiceOption } from '../../core/spec/option.ts';
import { defineKind } from '../../core/spec/spec.ts';
import { BitwigConnection, type BitwigNeeds } from './bitwig-connection.ts';

const OUTPUT_OPTIONS = {
  ...CHASE_OPTIONS,
  steer: choiceOption('Trim the tempo to stay in step', 'tempo', 'off'),
};

export const bitwigPlan = (freewheel?: number): SourcePlan<BitwigNeeds> => ({
  daw: 'bitwig',
  open: (context, needs) =>
    new DawSource((changed) => new BitwigConnection(needs, changed), context, needs, freewheel),
});

export const bitwigSource = defineKind({
  title: 'Bitwig',
  example: 'bitwig',
  port: null,
  options: DAW_SOURCE_OPTIONS,
  build: ({ freewheel }) => bitwigPlan(freewheel),
});

export const bitwigOutput = defineKind({
  title: 'Bitwig',
  example: 'bitwig',
  port: null,
  options: OUTPUT_OPTIONS,
  build: ({ offset, follow, steer }): OutputPlan<ChaseNeeds & BitwigNeeds> => ({
    offset,
    chases: 'bitwig',
    attach: (needs) =>
      new DawChase(needs, (changed) => new BitwigConnection(needs, changed), {
        offset,
        follow,
        lever: 'tempo',
        steer: steer === 'tempo',
      }),
  }),
});
