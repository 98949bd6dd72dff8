import type { Lane } from '../../plugin/render/lane.ts';
import type { Offset } from '../../plugin/time/offset.ts';
import type { Attach } from '../attachment.ts';
import type { PortAddress } from '../ports/port-address.ts';

/** What an output's SPEC comes to. */
export interface OutputPlan {
  readonly offset?: Offset;
  /** The DAW that it drives, which cannot also lead. */
  readonly chases?: string;
  /** Its name in `/midi/<name>`. */
  readonly midiName?: string;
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
