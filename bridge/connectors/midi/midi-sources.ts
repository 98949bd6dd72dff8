import { ClockFollower } from '../../../plugin/follow/clock-follower.ts';
import type { FollowOptions, MidiFollower } from '../../../plugin/follow/follower.ts';
import { MtcFollower } from '../../../plugin/follow/mtc-follower.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { parsePortAddress, type PortAddress } from '../../core/port-address.ts';
import {
  SIGNAL_OPTIONS,
  TIMECODE_OPTIONS,
  SignalSource,
  followOptions,
  type FollowedSignal,
  type SignalNeeds,
} from '../../core/sources/signal-source.ts';
import { blockedBy } from '../../core/sources/source-fault.ts';
import type { SourcePlan } from '../../core/sources/source.ts';
import { onOff } from '../../core/spec/option-values.ts';
import { option, switchOption } from '../../core/spec/option.ts';
import { defineKind, type Options } from '../../core/spec/spec.ts';
import type { MidiInputs, MidiListener } from '../../platform/ports/midi-inputs.ts';

export interface MidiSourceNeeds extends SignalNeeds {
  readonly midiInputs: Pick<MidiInputs, 'listen'>;
}

type Create = (options: FollowOptions) => MidiFollower;

function midiSource(
  signal: Pick<FollowedSignal, 'name' | 'unit' | 'stopSign'>,
  create: Create,
  options: Options<typeof SIGNAL_OPTIONS>,
  address: PortAddress,
): SourcePlan<MidiSourceNeeds> {
  return {
    open(context, needs) {
      const follower = create(followOptions(options, context, needs));
      const take: MidiListener = (message, at) => {
        const now = needs.platform.now();
        follower.take(message, at, now);
        context.changed(now);
      };
      // A backup sends the very same as we do, a moment apart, and would pass for our echo.
      const port = needs.midiInputs.listen(address, take, { dropsEchoes: context.leads });
      const input = {
        fault: () => blockedBy('source-port', port.fault()),
        advice: () => port.advice(),
        close: () => port.close(),
      };
      const retuned = follower instanceof ClockFollower ? (now: Instant) => follower.retune(now) : undefined;
      return new SignalSource({ ...signal, follower, input, retuned }, context, needs.log);
    },
  };
}

export const mtcSource = defineKind({
  title: 'MIDI Time Code (MTC)',
  example: 'mtc@PORT',
  port: parsePortAddress,
  options: TIMECODE_OPTIONS,
  build: (options, address) =>
    midiSource(
      { name: 'mtc', unit: 'seconds', stopSign: 'position' },
      (all) => new MtcFollower(all),
      options,
      address,
    ),
});

const CLOCK_OPTIONS = {
  ...SIGNAL_OPTIONS,
  transport: switchOption("Obey the leader's own Start and Stop", 'on'),
  'pointer-start': switchOption('Start after a Song Position Pointer plays from there', 'off'),
  doubled: option(onOff, 'Each clock arrives twice, and counts once. Usually that is found out', [
    'on',
    'off',
  ]),
};

export const clockSource = defineKind({
  title: 'MIDI clock',
  example: 'clock@PORT',
  port: parsePortAddress,
  options: CLOCK_OPTIONS,
  build: (options, address) =>
    midiSource(
      { name: 'clock', unit: 'beats', stopSign: 'message' },
      (all) => new ClockFollower(all),
      options,
      address,
    ),
});
