import type { Lane } from '../../plugin/render/lane.ts';
import type { Offset } from '../../plugin/time/offset.ts';
import type { Attach } from '../attachment.ts';
import type { PortAddress } from '../ports/port-address.ts';

/** What an output's SPEC comes to. */
export interface OutputPlan {
  readonly offset?: Offset;
  /** The DAW that it drives, which cannot also lead. */
  readonly chases?: string;
  /** The part that runs on the main thread. */
  readonly attach?: Attach;
  /** The part that runs on the timing thread. */
  readonly timed?: {
    readonly address: PortAddress;
    createLane(warn: (text: string) => void): Lane;
  };
}
