import { LOGIN_OPTIONS, REAPER_EXAMPLE, parseReaperAddress, withLogin } from '../daw/reaper-address.ts';
import { ReaperLink } from '../daw/reaper-link.ts';
import { defineKind } from '../spec/spec.ts';
import { DawSource } from './daw-source.ts';
import type { SourcePlan } from './source.ts';

export const reaperSource = defineKind({
  example: REAPER_EXAMPLE,
  port: parseReaperAddress,
  options: LOGIN_OPTIONS,
  build:
    (login, address): SourcePlan =>
    (context) =>
      new DawSource(
        (changed) => new ReaperLink(withLogin(address, login), context.services, changed),
        context,
      ),
});
