import type { OutputStatus } from '../../../plugin/protocol/socket-messages.ts';
import { NO_OFFSET, offsetSeconds } from '../../../plugin/time/offset.ts';
import type { Attachment } from '../attachment.ts';
import type { PendingRestores } from '../daw/pending-restores.ts';
import type { Hub } from '../hub.ts';
import { nameOf } from '../spec/identity.ts';
import { withoutSecrets } from '../spec/secrets.ts';
import { buildSpec, type KindTable } from '../spec/spec.ts';
import type { Clock } from '../system.ts';
import type { OutputHealth } from '../timing-orders.ts';
import { beforeNextBar } from './bar-restart.ts';
import { outputIdentity, type OutputPlan, type WantedOutput } from './output-plan.ts';
import type { TimedPart } from './timed-part.ts';

/** How many of the timing thread's reports are kept: those of five seconds. */
const KEPT_REPORTS = 10;

export interface OutputNeeds {
  readonly hub: Pick<Hub, 'transport' | 'events'>;
  readonly platform: Clock;
  readonly restores: PendingRestores;
}

/** One output, from its start to an edit that needs it started afresh. `Needs` is what its kind uses. */
export class RunningOutput<Needs = never> {
  plan: OutputPlan<Needs>;
  name: string;
  /** The part on the main thread. There is none while it is silent. */
  attachment: Attachment | undefined;
  readonly timed: TimedPart | undefined;
  /** How late it was at worst in each recent report, in seconds. */
  recentlyLate: readonly number[] = [];
  /** What its port on the timing thread advises. */
  portAdvice: string | undefined;
  private readonly identity: string;
  private health: Omit<OutputHealth, 'id'> = { fault: null, sent: 0, late: 0 };
  /** Set while it waits in silence for a restart's bar line. That is not shown as a mute, and does not undo one. */
  private cancelRestart: (() => void) | null = null;
  private closed = false;

  constructor(
    public wanted: WantedOutput,
    private readonly kinds: KindTable<OutputPlan<Needs>>,
    private readonly needs: OutputNeeds & Needs,
    startTimed: (spec: string, muted: boolean) => TimedPart,
  ) {
    this.plan = buildSpec(wanted.spec, kinds);
    this.name = nameOf(wanted.spec, kinds);
    this.identity = outputIdentity(wanted.spec, kinds);
    this.attach();
    this.timed = this.plan.timed && startTimed(wanted.spec, wanted.muted);
  }

  /** In seconds. */
  get offset(): number {
    return offsetSeconds(this.plan.offset ?? NO_OFFSET, this.needs.hub.transport.format.rate);
  }

  /** How long before a start it needs to hear of it, in seconds. */
  get lookAhead(): number {
    return (this.attachment?.lookAhead?.() ?? 0) - this.offset;
  }

  /** Whether it sends clock, timecode or sound, whose first moments count. Commands and cues may come a little late. */
  get keepsTime(): boolean {
    const { timed, target } = this.plan;
    return timed
      ? timed.createLane !== undefined && !timed.commands && !target
      : this.attachment?.lookAhead !== undefined;
  }

  /** Why it is not getting through, or null. */
  get fault(): string | null {
    // The connection that it replaces is still closing, so nothing is known of the DAW yet.
    if (this.plan.chases && !this.attachment && !this.silent) return 'It is being connected again.';
    return this.health.fault ?? this.attachment?.fault() ?? null;
  }

  private get silent(): boolean {
    return this.wanted.muted || this.cancelRestart !== null;
  }

  /** Whether it can become that with no break: the SPEC differs only in its offset, its name or its spelling. */
  canBecome({ id, spec }: WantedOutput): boolean {
    return (
      id === this.wanted.id &&
      (spec === this.wanted.spec || outputIdentity(spec, this.kinds) === this.identity)
    );
  }

  become(wanted: WantedOutput): void {
    const isEdited = wanted.spec !== this.wanted.spec;
    if (isEdited) {
      this.plan = buildSpec(wanted.spec, this.kinds);
      this.name = nameOf(wanted.spec, this.kinds);
      const { offset = NO_OFFSET } = this.plan;
      this.timed?.order({ type: 'offset', offset });
      this.attachment?.setOffset?.(offset);
    }
    this.changeSilence(() => (this.wanted = wanted));
  }

  /** Stops its gear, and starts it again on the next bar. */
  restart(): void {
    if (this.silent) return;
    const attachmentsShare = this.lookAhead + this.offset;
    const join = (): void => this.changeSilence(() => (this.cancelRestart = null));
    this.changeSilence(() => {
      this.cancelRestart = beforeNextBar(this.needs, () => attachmentsShare - this.offset, join);
    });
  }

  takeHealth({ fault, advice, sent, late }: OutputHealth): void {
    this.portAdvice = advice;
    if (this.health.fault === null && fault !== null && this.health.sent > 0)
      this.needs.hub.events.add('port-gone', `${this.name}: ${fault}`);
    this.health = { fault, sent, late };
    this.recentlyLate = [...this.recentlyLate.slice(1 - KEPT_REPORTS), late];
  }

  status(): OutputStatus {
    const { id, spec, muted } = this.wanted;
    return {
      ...this.health,
      id,
      muted,
      spec: withoutSecrets(spec),
      name: this.name,
      offset: this.offset,
      fault: this.fault,
      error: this.attachment?.error?.() ?? null,
      peers: (this.timed?.port ?? this.attachment)?.peers?.(),
    };
  }

  close(): void {
    this.closed = true;
    this.cancelRestart?.();
    this.timed?.remove();
    this.attachment?.close();
  }

  private changeSilence(change: () => unknown): void {
    const was = this.silent;
    change();
    if (this.silent === was) return;
    this.timed?.order({ type: 'mute', on: this.silent });
    this.attachment?.close();
    this.attachment = undefined;
    this.attach();
  }

  private attach(): void {
    this.needs.restores.afterRestore(this.plan.chases, () => {
      if (!this.closed && !this.silent) this.attachment ??= this.plan.attach?.(this.needs);
    });
  }
}
