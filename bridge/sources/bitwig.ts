import { BitwigLink } from '../daw/bitwig-link.ts';
import { defineKind } from '../spec/spec.ts';
import { DawSource } from './daw-source.ts';
import type { Source, SourceContext, SourcePlan } from './source.ts';

export function openBitwig(context: SourceContext): Source {
  return new DawSource((changed) => new BitwigLink(context.services, changed), context);
}

export const bitwigSource = defineKind({
  example: 'bitwig',
  port: null,
  options: {},
  build: (): SourcePlan => openBitwig,
});
