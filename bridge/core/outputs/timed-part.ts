import type { Attachment } from '../attachment.ts';
import type { Order, Timing } from '../timing-orders.ts';

type WithoutId<Each> = Each extends { readonly id: number } ? Omit<Each, 'id'> : never;

/** The main thread's handle on the part of an output that runs on the timing thread. */
export class TimedPart {
  /** `id` is new at each start, so that a late report from before a restart is not taken for a new one. */
  constructor(
    readonly id: number,
    private readonly timing: Pick<Timing, 'order'>,
    /** What the main thread does for its port, such as keeping an RTP-MIDI session. */
    readonly port: Attachment | undefined,
  ) {}

  order(order: WithoutId<Order>): void {
    this.timing.order({ ...order, id: this.id });
  }

  remove(): void {
    this.order({ type: 'remove' });
    this.port?.close();
  }
}
