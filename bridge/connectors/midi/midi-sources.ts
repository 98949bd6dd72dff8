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
import type { Source, SourcePlan } from '../../core/sources/source.ts';
import { defineKind, type Kind } from '../../core/spec/spec.ts';
import type { MidiInputs, MidiListener } from '../../platform/ports/midi-inputs.ts';

export interface MidiSourceNeeds extends SignalNeeds {
  readonly midiInputs: Pick<MidiInputs, 'listen'>;
}

/* @__NO_SIDE_EFFECTS__ */
function midiSource(
  name: string,
  Follower: new (options: FollowOptions) => MidiFollower,
  unit: Source['unit'],
): Kind<SourcePlan<MidiSourceNeeds>> {
  return defineKind({
    example: `${name}@PORT`,
    port: parsePortAddress,
    options: SIGNAL_OPTIONS,
    build: (options, address): SourcePlan<MidiSourceNeeds> => ({
      open(context, needs) {
        const follower = new Follower(followOptions(options, context, needs));
        const take: MidiListener = (message, at) => {
          const now = needs.platform.now();
          follower.take(message, at, now);
          context.changed(now);
        };
        // A backup sends the very same as we do, a moment apart, and would pass for our echo.
        const input = needs.midiInputs.listen(address, take, { dropsEchoes: context.leads });
        return new SignalSource(
          { name, follower, input, unit, freewheel: options.freewheel },
          context,
          needs.log,
        );
      },
    }),
  });
}

export const mtcSource = midiSource('mtc', MtcFollower, 'seconds');
export const clockSource = midiSource('clock', ClockFollower, 'beats');
