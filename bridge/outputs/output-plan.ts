import type { Lane } from '../../plugin/render/lane.ts';
import type { Offset } from '../../plugin/time/offset.ts';
import type { Attach } from '../attachment.ts';
import type { PortAddress } from '../ports/port-address.ts';

/** An output that cues can send to. */
export interface CueTarget {
  readonly carries: 'midi' | 'osc';
  /** What a cue's `to` calls it. For MIDI, also its name in `/midi/<name>`. */
  readonly name?: string;
  /** Whether it gets a real-time cueing message for each cue, in place of the cue's own MIDI. */
  readonly cueing?: boolean;
}

/** What an output's SPEC comes to. */
export interface OutputPlan {
  readonly offset?: Offset;
  /** The DAW that it drives, which cannot also lead. */
  readonly chases?: string;
  readonly target?: CueTarget;
  /** The part that runs on the main thread. */
  readonly attach?: Attach;
  /** The part that runs on the timing thread. */
  readonly timed?: {
    readonly address: PortAddress;
    /** Whether it waits for outputs that are due at the same instant. */
    readonly yields?: boolean;
    /** Absent for a port that only passes on what it is given. */
    readonly createLane?: (warn: (text: string) => void) => Lane;
  };
}
