import type { BitwigNeeds } from '../connectors/bitwig/bitwig-connection.ts';
import { bitwigPlan } from '../connectors/bitwig/bitwig.ts';
import { pluginPlan } from '../connectors/plugin/plugin-source.ts';
import { DAW_SOURCE_OPTIONS } from '../core/daw/daw-source.ts';
import { INTERNAL_PLAN, type InternalNeeds } from '../core/sources/internal-source.ts';
import type { SourceGroup } from '../core/sources/source.ts';
import { defineKind } from '../core/spec/spec.ts';

function daws(freewheel?: number): SourceGroup<BitwigNeeds>['members'] {
  const options = freewheel === undefined ? '' : `,freewheel=${freewheel}`;
  return [
    [`bitwig${options}`, bitwigPlan(freewheel)],
    [`plugin${options}`, pluginPlan(freewheel)],
  ];
}

/** Whichever DAW reports, and otherwise the bridge. */
export const autoSource = defineKind({
  title: 'My DAW, or Tickwire until one is open',
  example: 'auto',
  port: null,
  options: DAW_SOURCE_OPTIONS,
  build: ({ freewheel }): SourceGroup<BitwigNeeds & InternalNeeds> => ({
    members: daws(freewheel),
    standIn: INTERNAL_PLAN,
  }),
});

/** Bitwig's script counts too, since the plug-in in Bitwig leads through it. */
export const pluginSource = defineKind({
  title: 'Only the DAW that has the plug-in',
  example: 'plugin',
  port: null,
  options: DAW_SOURCE_OPTIONS,
  build: ({ freewheel }): SourceGroup<BitwigNeeds> => ({ members: daws(freewheel) }),
});
