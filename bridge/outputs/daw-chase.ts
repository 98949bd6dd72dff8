import { Chaser, type ChaseOptions } from '../../plugin/chase/chaser.ts';
import type { DawCommand } from '../../plugin/protocol/script-messages.ts';
import { parseOffset, type Offset } from '../../plugin/time/offset.ts';
import type { Instant } from '../../plugin/time/units.ts';
import type { Attachment, Workings } from '../attachment.ts';
import { DawView, type ConnectDaw } from '../daw/daw-view.ts';
import type { Daw } from '../daw/daw.ts';
import { oneOf } from '../spec/option-values.ts';

export const CHASE_OPTIONS = { offset: parseOffset, follow: oneOf('time', 'beats') };

/** A DAW that is away for longer has been restarted, and is the user's. */
const LONGEST_FREEZE_SECONDS = 60;

type Choices = Omit<ChaseOptions, 'follow'> & Partial<Pick<ChaseOptions, 'follow'>>;

/** A DAW chases the bridge's transport. */
export class DawChase implements Attachment {
  private readonly view: DawView;
  private readonly daw: Daw;
  private readonly stopListening: () => void;
  private punchWaits = false;
  private chaser: Chaser | null = null;
  /** What a DAW that stopped answering in mid-chase must be told when it is back. */
  private owed: { readonly commands: readonly DawCommand[]; readonly until: Instant } | null = null;

  constructor(
    private readonly bridge: Workings,
    connect: ConnectDaw,
    private choices: Choices,
  ) {
    // Stepping as the DAW's report arrives keeps commands in step with its tick, so their delay varies least.
    this.view = new DawView(connect, bridge, (now, byScript) => {
      if (byScript) this.step(now);
    });
    this.daw = this.view.daw;
    this.stopListening = bridge.hub.listen(({ timeline }, now) => {
      if (timeline.speed === 0 || this.view.timeline.speed === 0) this.step(now);
    });
  }

  fault(): string | null {
    return this.daw.fault() ?? this.chaser?.refusal ?? null;
  }

  error(): number | null {
    return this.chaser?.error ?? null;
  }

  setOffset(offset: Offset): void {
    this.choices = { ...this.choices, offset };
  }

  punch(on: boolean): boolean {
    // Going into record would start a DAW that is not yet playing, from the wrong place.
    this.punchWaits = on && !this.chaser?.driving;
    if (!this.punchWaits) this.daw.send({ type: 'record', on });
    return true;
  }

  poll(now: Instant): void {
    this.view.poll(now);
    if (this.view.timeline.speed === 0) this.step(now);
  }

  close(): void | Promise<void> {
    this.stopListening();
    for (const command of this.chaser?.release() ?? []) this.daw.send(command);
    return this.view.close();
  }

  private step(now: Instant): void {
    const { daw, view, bridge } = this;
    if (daw.fault() !== null) {
      if (this.chaser) this.owed = { commands: this.chaser.release(), until: now + LONGEST_FREEZE_SECONDS };
      this.chaser = null; // Whatever comes back must be met afresh.
      return;
    }
    const leaderPlays = bridge.hub.transport.timeline.speed > 0;
    const owed = this.owed && now < this.owed.until ? this.owed.commands : [];
    this.owed = null;
    for (const command of owed) if (command.type !== 'stop' || !leaderPlays) daw.send(command);
    const options = {
      ...this.choices,
      follow: this.choices.follow ?? (bridge.hub.source.name === 'clock' ? 'beats' : 'time'),
    };
    const chaser = (this.chaser ??= new Chaser(options));
    chaser.options = options;
    const { refusal } = chaser;
    const commands = chaser.step(
      bridge.hub.transport,
      {
        timeline: view.timeline,
        automationWrite: daw.automationWrite,
        cardSpeed: view.exact ? view.tap?.follower.cardSpeed : undefined,
      },
      now,
    );
    daw.setChasing(chaser.driving, now);
    for (const command of commands) daw.send(command);
    if (this.punchWaits && view.timeline.speed > 0) this.punch(true);
    if (chaser.refusal && chaser.refusal !== refusal) bridge.log.warn(`${daw.name}: ${chaser.refusal}`);
  }
}
