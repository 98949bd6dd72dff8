import { ClockFollower } from '../../../plugin/follow/clock-follower.ts';
import type { FollowOptions, MidiFollower } from '../../../plugin/follow/follower.ts';
import { MtcFollower } from '../../../plugin/follow/mtc-follower.ts';
import { parsePortAddress } from '../../core/port-address.ts';
import {
  SIGNAL_OPTIONS,
  SignalSource,
  followOptions,
  type SignalNeeds,
} from '../../core/sources/signal-source.ts';
import type { SourcePlan } from '../../core/sources/source.ts';
import { defineKind, type Kind } from '../../core/spec/spec.ts';
import type { MidiInputs } from '../../platform/ports/midi-inputs.ts';

export interface MidiSourceNeeds extends SignalNeeds {
  readonly midiInputs: Pick<MidiInputs, 'listen'>;
}

/* @__NO_SIDE_EFFECTS__ */
function midiSource(
  name: string,
  Follower: new (options: FollowOptions) => MidiFollower,
  countsBeats = false,
): Kind<SourcePlan<MidiSourceNeeds>> {
  return defineKind({
    example: `${name}@PORT`,
    port: parsePortAddress,
    options: SIGNAL_OPTIONS,
    build: (options, address): SourcePlan<MidiSourceNeeds> => ({
      open(context, needs) {
        const follower = new Follower(followOptions(options, context, needs));
        const input = needs.midiInputs.listen(address, (message, at) => {
          const now = needs.platform.now();
          follower.take(message, at, now);
          context.changed(now);
        });
        return new SignalSource({ name, follower, input, countsBeats }, context, needs.log);
      },
    }),
  });
}

export const mtcSource = midiSource('mtc', MtcFollower);
export const clockSource = midiSource('clock', ClockFollower, true);
