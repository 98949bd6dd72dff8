import type { Transport } from '../../../plugin/protocol/state.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { isUnderWay, positionAt } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { ClosedSource } from '../sources/closed-source.ts';
import type { Reading, Source, SourceContext } from '../sources/source.ts';
import type { CandidatePlan, Role } from './candidate-plans.ts';

/** A silence counts as a loss after this share of the freewheel, which leaves time to take over before it ends. */
const PATIENCE_SHARE = 0.8;
const LONGEST_PATIENCE_SECONDS = 1;

/** A source that rests for less than this has only relocated, so playing on does not count as a new start. */
const REST_SECONDS = 0.3;

/** A plan that is bound to all that its source needs, but for whether it leads. */
export interface OpenCandidate extends Omit<CandidatePlan, 'open'> {
  readonly open: (context: Pick<SourceContext, 'leads' | 'fileBeganAt' | 'options'>) => Source;
}

function editedOptions(
  { options: before = {} }: OpenCandidate,
  { options: after = {} }: OpenCandidate,
): string[] {
  return Object.keys({ ...before, ...after }).filter(
    (name) => JSON.stringify(before[name]) !== JSON.stringify(after[name]),
  );
}

/** A source that is followed whether or not it leads, and what has been seen of it. */
export class Candidate {
  reading: Reading;
  /** Whether its song is moving, or about to. */
  playing = false;
  /** When it last began to play from rest, and when it was last seen playing. */
  startedAt: Instant = -Infinity;
  playedAt: Instant = -Infinity;
  /** Since when it has played with no break in its signal. */
  steadySince: Instant = Infinity;
  /** When its signal last came back after a silence. */
  resumedAt: Instant = -Infinity;
  /** Whether its signal went while it played, and has not come back. */
  lost = false;
  /** The whole song's map, as it last told it. A loss of signal does not take it away, since a backup inherits it. */
  songMap: TempoMap | undefined;
  /** How many seconds ahead of its signal it is followed. */
  nudge = 0;
  private lastHeard: Instant = -Infinity;
  private current: Source;

  constructor(
    public plan: OpenCandidate,
    leads: (candidate: Candidate) => boolean,
    readonly openedAt: Instant,
    readonly fileBeganAt?: Instant,
  ) {
    this.current = plan.open({ leads: () => leads(this), fileBeganAt, options: () => this.plan.options });
    this.reading = this.source.read();
  }

  /** Once the candidate is closed, this is a `ClosedSource`: nothing can reach the source itself any more. */
  get source(): Source {
    return this.current;
  }

  get closed(): boolean {
    return this.current instanceof ClosedSource;
  }

  get role(): Role {
    return this.plan.role;
  }

  /** For people: a member of a group goes by its own name. */
  get title(): string {
    return this.plan.named ? this.role.name : this.source.name;
  }

  get present(): boolean {
    return this.reading.lock !== 'none';
  }

  /** Whether it is playing, and is heard doing so. */
  get runs(): boolean {
    return this.playing && this.present && this.reading.lock !== 'freewheel';
  }

  /** When its signal was last heard. Infinity for a source that cannot be lost. */
  get heardAt(): Instant {
    return this.source.signal?.().heardAt ?? Infinity;
  }

  /** How many seconds of silence make a loss. */
  get patience(): number {
    return Math.min(
      LONGEST_PATIENCE_SECONDS,
      PATIENCE_SHARE * (this.source.signal?.().freewheel ?? Infinity),
    );
  }

  /** Whether it has stopped, and is not merely on its way to another place. */
  rests(now: Instant): boolean {
    return !this.playing && (this.heardAt === Infinity || now - this.playedAt > REST_SECONDS);
  }

  setNudge(seconds: number, now: Instant): void {
    if (seconds === this.nudge || !this.source.shift) return;
    this.source.shift(seconds - this.nudge, now);
    this.nudge = seconds;
  }

  /** Whether a plan is for this very source, with other options that it can take as it runs. */
  canAdopt(plan: OpenCandidate, now: Instant): boolean {
    if (plan.place === undefined || plan.place !== this.plan.place) return false;
    return this.source.canRetune?.(editedOptions(this.plan, plan), now) ?? false;
  }

  adopt(plan: OpenCandidate, now: Instant): void {
    const edited = editedOptions(this.plan, plan);
    this.plan = plan;
    if (edited.length > 0) this.source.retune?.(edited, now);
  }

  poll(now: Instant): void {
    this.source.poll(now);
  }

  close(now: Instant): void {
    if (this.closed) return;
    const { source } = this;
    this.current = new ClosedSource(source, now);
    source.close();
  }

  /** Reads it afresh. Returns whether it has just been lost. */
  observe(now: Instant): boolean {
    const wasPlaying = this.playing;
    const wasLost = this.lost;
    const { heardAt, runs } = this;
    if (!runs && heardAt - this.lastHeard > REST_SECONDS) this.resumedAt = now;
    this.lastHeard = heardAt;
    this.reading = this.source.read();
    this.playing = this.present && isUnderWay(this.reading.timeline, now);
    const { songMap, lock } = this.reading;
    if (songMap || lock === 'locked') this.songMap = songMap;
    if (this.playing && !wasPlaying && now - this.playedAt > REST_SECONDS) this.startedAt = now;
    if (this.playing || wasPlaying) this.playedAt = now;
    this.steadySince = this.runs ? Math.min(this.steadySince, now) : Infinity;
    this.lost = !this.present && (wasLost || wasPlaying);
    return this.lost && !wasLost;
  }

  /** How many seconds it is ahead of a transport. */
  distanceFrom({ timeline, known }: Transport, now: Instant): number | null {
    if (!known.position || !this.present || this.reading.known?.position === false) return null;
    const [theirs, ours] = [positionAt(timeline, now), positionAt(this.reading.timeline, now)];
    return this.source.unit === 'beats'
      ? ((ours.beats - theirs.beats) * 60) / theirs.tempo
      : ours.seconds - theirs.seconds;
  }
}
