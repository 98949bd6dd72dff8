import type { KindTable } from '../spec/spec.ts';
import { autoSource, pluginSource } from './auto.ts';
import { bitwigSource } from './bitwig.ts';
import { bridgeSource } from './bridge.ts';
import { internalSource } from './internal.ts';
import { ltcSource } from './ltc.ts';
import { clockSource, mtcSource } from './midi.ts';
import { reaperSource } from './reaper.ts';
import type { SourcePlan } from './source.ts';

export const SOURCES: KindTable<SourcePlan> = {
  auto: autoSource,
  internal: internalSource,
  plugin: pluginSource,
  bitwig: bitwigSource,
  reaper: reaperSource,
  mtc: mtcSource,
  clock: clockSource,
  ltc: ltcSource,
  bridge: bridgeSource,
};
