import type { Notices } from '../../../plugin/chase/chase-notices.ts';
import type { ChaseOptions } from '../../../plugin/chase/chased-daw.ts';
import { Chaser } from '../../../plugin/chase/chaser.ts';
import type { Offset } from '../../../plugin/time/offset.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { HOW_TO_GIVE_TEMPO } from '../assumed-tempo.ts';
import type { Attachment } from '../attachment.ts';
import type { Hub } from '../hub.ts';
import { OFFSET, choiceOption } from '../spec/option.ts';
import type { DawNeeds } from './daw-port.ts';
import { DawView, type ConnectDaw } from './daw-view.ts';
import type { Daw } from './daw.ts';
import type { PendingRestores } from './pending-restores.ts';

export const CHASE_OPTIONS = {
  offset: OFFSET,
  follow: choiceOption("Match the leader's time, or its beats and tempo", 'time', 'beats'),
};

export interface ChaseNeeds extends DawNeeds {
  readonly hub: Pick<Hub, 'transport' | 'listen' | 'source'>;
  readonly restores: PendingRestores;
  readonly cues: { readonly punchesIn: boolean };
}

const TEMPO_ASSUMED = `No tempo has been given, so the DAW keeps its own, and follows the leader's time instead of its beats. ${HOW_TO_GIVE_TEMPO}`;

type Choices = Omit<ChaseOptions, 'follow'> & Partial<Pick<ChaseOptions, 'follow'>>;

/** A DAW chases the bridge's transport. */
export class DawChase implements Attachment {
  private readonly view: DawView;
  private readonly daw: Daw;
  private readonly stopListening: () => void;
  private punchWaits = false;
  private chaser: Chaser | null = null;
  /** Whether the DAW has stopped answering. The commands that put it back as it was then wait in `restores`. */
  private away = false;

  constructor(
    private readonly needs: ChaseNeeds,
    connect: ConnectDaw,
    private choices: Choices,
  ) {
    // Stepping as the DAW's report arrives keeps commands in step with its tick, so their delay varies least.
    this.view = new DawView(connect, needs, (now, byScript) => {
      if (byScript) this.step(now);
    });
    this.daw = this.view.daw;
    this.stopListening = needs.hub.listen(({ timeline }, now) => {
      if (timeline.speed === 0 || this.view.timeline.speed === 0) this.step(now);
    });
  }

  fault(): string | null {
    return this.daw.fault()?.text ?? this.chaser?.notices.trouble ?? null;
  }

  advice(): string | null {
    return this.follow === this.wantedFollow ? null : TEMPO_ASSUMED;
  }

  error(): number | null {
    return this.away ? null : (this.chaser?.error ?? null);
  }

  setOffset(offset: Offset): void {
    this.choices = { ...this.choices, offset };
  }

  punch(on: boolean): boolean {
    // Going into record would start a DAW that is not yet playing, from the wrong place.
    this.punchWaits = on && (this.away || !this.chaser?.driving);
    if (!this.punchWaits) this.daw.send({ type: 'record', on });
    return true;
  }

  poll(now: Instant): void {
    this.view.poll(now);
    if (this.view.timeline.speed === 0) this.step(now);
  }

  close(): void {
    this.stopListening();
    if (this.chaser?.inTake)
      this.needs.log.warn(
        `${this.daw.name}: The take was stopped, since its output was changed, muted or closed.`,
        'harmless',
      );
    if (!this.away) for (const command of this.chaser?.release() ?? []) this.daw.send(command);
    const closing = this.view.close();
    if (closing) this.needs.restores.restoring(this.daw.id, closing);
  }

  private get wantedFollow(): ChaseOptions['follow'] {
    return this.choices.follow ?? (this.needs.hub.source.unit === 'beats' ? 'beats' : 'time');
  }

  /** Following beats sets the DAW's tempo, which a tempo that is only assumed must never do. */
  private get follow(): ChaseOptions['follow'] {
    const { known, tempoAssumed } = this.needs.hub.transport;
    return known.tempo && tempoAssumed ? 'time' : this.wantedFollow;
  }

  private step(now: Instant): void {
    const { daw, view, needs } = this;
    if (daw.fault() !== null) return this.noteAway(now);
    const owed = needs.restores.collect(daw.id, now);
    // A take that has outlasted a freeze goes on as it was. Otherwise a DAW that comes back gets a new chaser.
    if (this.away && !(this.chaser?.inTake && view.timeline.recording)) this.chaser = null;
    this.away = false;
    const leaderPlays = needs.hub.transport.timeline.speed > 0;
    for (const command of this.chaser ? [] : owed)
      if (command.type !== 'stop' || !leaderPlays) daw.send(command);

    const options = { ...this.choices, follow: this.follow };
    const chaser = (this.chaser ??= new Chaser(options));
    chaser.options = options;
    // A clock tells its tempo with its second tick. A start on its first would set the DAW to 120 BPM.
    if (leaderPlays && options.follow === 'beats' && !needs.hub.transport.known.tempo) return;
    const before = chaser.notices;
    const cardSpeed = view.exact ? view.plugin?.follower.cardSpeed : undefined;
    const commands = chaser.step(
      needs.hub.transport,
      {
        ...daw.condition,
        timeline: view.timeline,
        cardSpeed,
        takePlanned: needs.cues.punchesIn,
        audioDelay: view.plugin?.follower.audioDelay ?? undefined,
      },
      now,
    );
    const { driving, steers, notices } = chaser;
    daw.setChase({ chasing: driving, steers, notice: notices.trouble ?? notices.advice ?? undefined }, now);
    for (const command of commands) daw.send(command);
    if (this.punchWaits && view.timeline.speed > 0) this.punch(true);
    this.tell(chaser, before);
  }

  private noteAway(now: Instant): void {
    if (this.chaser && !this.away) this.needs.restores.owe(this.daw.id, this.chaser.undoing(), now);
    this.away = true;
  }

  private tell({ notices: { trouble, advice }, inTake }: Chaser, before: Notices): void {
    const news = trouble ?? advice;
    if (news === null || news === before.trouble || news === before.advice) return;
    const text = `${this.daw.name}: ${news}`;
    // In mid-take it is too late for advice, so that is only noted.
    if (trouble === null && inTake) this.needs.log.info(text);
    else this.needs.log.warn(text, trouble === null ? 'harmless' : 'listed');
  }
}
