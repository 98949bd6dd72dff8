import { ClockFollower } from '../../plugin/follow/clock-follower.ts';
import type { FollowOptions, MidiFollower } from '../../plugin/follow/follower.ts';
import { MtcFollower } from '../../plugin/follow/mtc-follower.ts';
import { parsePortAddress } from '../ports/port-address.ts';
import { defineKind, type Kind } from '../spec/spec.ts';
import { SIGNAL_OPTIONS, SignalSource, followOptions } from './signal-source.ts';
import type { SourcePlan } from './source.ts';

function midiSource(name: string, Follower: new (options: FollowOptions) => MidiFollower): Kind<SourcePlan> {
  return defineKind({
    example: `${name}@PORT`,
    port: parsePortAddress,
    options: SIGNAL_OPTIONS,
    build:
      (options, address): SourcePlan =>
      (context) => {
        const { midiInputs, platform } = context.services;
        const follower = new Follower(followOptions(options, context));
        const input = midiInputs.listen(address, (message, at) => {
          const now = platform.now();
          follower.take(message, at, now);
          context.changed(now);
        });
        return new SignalSource(name, follower, input, context);
      },
  });
}

export const mtcSource = midiSource('mtc', MtcFollower);
export const clockSource = midiSource('clock', ClockFollower);
