import type { Transport } from '../../../plugin/protocol/state.ts';
import { framesToSong, songToFrames } from '../../../plugin/time/timecode-format.ts';
import type { Timecode } from '../../../plugin/time/timecode.ts';
import { isUnderWay, positionAt } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Reading, Source } from '../sources/source.ts';
import type { CandidatePlan, Role } from './candidate-plans.ts';

/** A silence counts as a loss after this share of the freewheel, which leaves time to take over before it ends. */
const PATIENCE_SHARE = 0.8;
const LONGEST_PATIENCE_SECONDS = 1;

/** A shorter rest is a relocation, and what follows it no new start. */
const REST_SECONDS = 0.3;

/** A source that is followed whether or not it leads, and what has been seen of it. */
export class Candidate {
  readonly source: Source;
  reading: Reading;
  /** Whether its song is moving, or about to. */
  playing = false;
  /** When it last began to play from rest, and when it was last seen playing. */
  startedAt: Instant = -Infinity;
  playedAt: Instant = -Infinity;
  /** Since when it has played with no break in its signal. */
  steadySince: Instant = Infinity;
  /** Whether its signal went while it played, and has not come back. */
  lost = false;

  constructor(
    public plan: Omit<CandidatePlan, 'open'>,
    open: (candidate: Candidate) => Source,
    readonly openedAt: Instant,
  ) {
    this.source = open(this);
    this.reading = this.source.read();
  }

  get role(): Role {
    return this.plan.role;
  }

  /** For people: a member of a group goes by its own name. */
  get title(): string {
    return this.plan.named ? this.role.spec : this.source.name;
  }

  get present(): boolean {
    return this.reading.lock !== 'none';
  }

  /** Whether it is playing, and is heard doing so. */
  get runs(): boolean {
    return this.playing && this.present && this.reading.lock !== 'freewheel';
  }

  /** Infinity for one that cannot be lost. */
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

  /** Reads it afresh. Returns whether it has just been lost. */
  observe(now: Instant): boolean {
    const wasPlaying = this.playing;
    const wasLost = this.lost;
    this.reading = this.source.read();
    this.playing = this.present && isUnderWay(this.reading.timeline, now);
    if (this.playing && !wasPlaying && now - this.playedAt > REST_SECONDS) this.startedAt = now;
    if (this.playing || wasPlaying) this.playedAt = now;
    this.steadySince = this.runs ? Math.min(this.steadySince, now) : Infinity;
    this.lost = !this.present && (wasLost || wasPlaying);
    return this.lost && !wasLost;
  }

  /** How many seconds it is ahead of a transport. */
  distanceFrom({ timeline, format, known }: Transport, start: Timecode, now: Instant): number | null {
    if (!known.position || !this.present || this.reading.known?.position === false) return null;
    const [theirs, ours] = [positionAt(timeline, now), positionAt(this.reading.timeline, now)];
    if (this.source.unit === 'beats') return ((ours.beats - theirs.beats) * 60) / theirs.tempo;
    const labelled = songToFrames(ours.seconds, { rate: format.rate, start });
    return framesToSong(labelled, format) - theirs.seconds;
  }
}
