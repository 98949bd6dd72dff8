import type { MidiBytes } from '../midi/bytes.ts';
import { GRID_SLACK } from '../time/grid-slack.ts';
import { NO_OFFSET, offsetSeconds, type Offset } from '../time/offset.ts';
import { DEFAULT_FORMAT, overrideFormat, type TimecodeFormat } from '../time/timecode-format.ts';
import { SAME_INSTANT, isJump, segmentAt, stoppedAt, successor, type Timeline } from '../time/timeline.ts';
import type { Instant } from '../time/units.ts';
import { CATCH_UP_SECONDS, type Broadcast, type Entry, type Renderer } from './renderer.ts';

export interface LaneOptions extends Partial<TimecodeFormat> {
  readonly offset?: Offset;
}

/** A foreseen segment is entered this early, so that its announcement has left the cable before it begins. */
const ANNOUNCE_LOOK_AHEAD = 0.005;

/** A correction may put a jump that we have already announced back into the future, by up to this much. */
const ANNOUNCED_SLACK = 0.05;

/** Later than this, relocating is kinder to gear than catching up. */
export const STALL_SECONDS = 0.25;

const isAnnounced = (from: Timeline, to: Timeline): boolean =>
  isJump(from, to) || from.recording !== to.recording;

/** A broadcast that a lane has heard, and has yet to act on. */
interface News {
  readonly broadcast: Broadcast;
  readonly heardAt: Instant;
  readonly known: boolean;
}

/**
 * One output's own time. It shifts the timeline by the output's offset, walks it segment by segment for the
 * renderer, and relocates after a stall.
 */
export class Lane<Message = MidiBytes> {
  private readonly waiting: News[] = [];
  private format = DEFAULT_FORMAT;
  private delay = 0;
  private segment: Timeline | null = null;
  private upcoming: Timeline | null = null;
  private mustJoin = true;
  /** Whether the renderer has been kept waiting for a position. */
  private awaitsPosition = false;

  constructor(
    private readonly renderer: Renderer<Message>,
    private options: LaneOptions = {},
  ) {}

  /** `known` marks a broadcast that is already in force. A late output then takes it at once, without its delay. */
  follow(broadcast: Broadcast, now: Instant, known = false): void {
    this.awaitsPosition =
      !this.segment && this.renderer.namesPosition === true && broadcast.known?.position === false;
    if (this.awaitsPosition) return;
    this.format = overrideFormat(broadcast.format, this.options);
    this.setOffset(this.options.offset ?? NO_OFFSET);
    this.waiting.push({ broadcast, heardAt: now, known });
  }

  setOffset(offset: Offset): void {
    const delay = offsetSeconds(offset, this.format.rate);
    // A longer delay turns our own time back, and idle clocks would pause until it had caught up.
    if (delay - this.delay > STALL_SECONDS && this.segment?.speed === 0) this.mustJoin = true;
    this.options = { ...this.options, offset };
    this.delay = delay;
  }

  /** Announces the position afresh, as to a port that has just come back. */
  rejoin(): void {
    this.mustJoin = true;
  }

  ownTime(now: Instant): Instant {
    return now - this.delay;
  }

  nextDue(): Instant {
    if (this.mustJoin && (this.segment || this.joinsWithoutPosition())) return -Infinity;
    return Math.min(this.dueOf(this.waiting[0]), this.dueOnTimeline() + this.delay);
  }

  /** Everything that is due by `now`. */
  run(now: Instant): Message[] {
    const messages: Message[] = [];
    const local = this.ownTime(now);
    if (local - this.dueOnTimeline() > STALL_SECONDS) this.mustJoin = true;

    for (let news = this.waiting[0]; news && this.dueOf(news) <= now; news = this.waiting[0]) {
      this.waiting.shift();
      const overtaken = now - this.dueOf(news) > STALL_SECONDS;
      if (overtaken || !this.segment) this.mustJoin = true;
      // A delayed output still owes what came before the news, such as the MIDI of a cue that located.
      if (!this.mustJoin && this.delay > 0)
        this.renderUntil(this.dueOf(news) + SAME_INSTANT, local, messages);
      if (this.mustJoin) this.segment = news.broadcast.timeline;
      else messages.push(...this.enter(this.segmentToAdopt(news.broadcast.timeline, local), local));
    }
    if (this.mustJoin && this.segment) {
      this.mustJoin = false;
      messages.push(...this.enter(segmentAt(this.segment, local), local, 'join'));
    } else if (this.mustJoin && this.joinsWithoutPosition()) {
      this.mustJoin = false;
      messages.push(...(this.renderer.joinWithoutPosition?.() ?? []));
    }

    this.renderUntil(now, local, messages);
    return messages;
  }

  /** What to send before the port closes, so that nothing is left running. */
  close(now: Instant): Message[] {
    const local = this.ownTime(now);
    return this.segment?.speed ? this.enter(stoppedAt(this.segment, local), local) : [];
  }

  /**
   * A delayed output acts on each change late, too; an early one cannot act on it before it is heard. This goes by the
   * present offset, so that nothing waits for one that has since been changed.
   */
  private dueOf(news: News | undefined): Instant {
    return news ? news.heardAt + (news.known ? 0 : Math.max(0, this.delay)) : Infinity;
  }

  private joinsWithoutPosition(): boolean {
    return this.awaitsPosition && this.renderer.joinWithoutPosition !== undefined;
  }

  private renderUntil(until: Instant, local: Instant, messages: Message[]): void {
    while (this.dueOnTimeline() + this.delay <= until) {
      if (this.upcoming && this.rendererDue() === Infinity)
        messages.push(...this.enter(this.upcoming, local));
      else messages.push(...this.renderer.render(local));
    }
  }

  private segmentToAdopt(timeline: Timeline, local: Instant): Timeline {
    const current = this.segment;
    const inForce = segmentAt(timeline, local);
    if (!current || !isAnnounced(current, inForce)) return inForce;
    for (let next = successor(inForce); next && next.at < local + ANNOUNCED_SLACK; next = successor(next)) {
      if (!isAnnounced(current, next)) return next;
    }
    // A start that we hear of late is played from its beginning, though a change of tempo has passed since.
    return !isAnnounced(timeline, inForce) && local - timeline.at <= CATCH_UP_SECONDS ? timeline : inForce;
  }

  private enter(segment: Timeline, local: Instant, forced?: Entry): Message[] {
    const entry = forced ?? (this.segment && isJump(this.segment, segment) ? 'jump' : 'steer');
    this.segment = segment;
    this.upcoming = successor(segment);
    return this.renderer.enter(segment, this.format, local, entry);
  }

  private rendererDue(): Instant {
    const { segment, upcoming } = this;
    if (!segment || !upcoming) return this.renderer.nextDue(Infinity);
    // A loop's end that was rounded up must not let the next bar's downbeat out.
    const leaves = segment.speed !== 0 && isJump(segment, upcoming);
    return this.renderer.nextDue(upcoming.at - (leaves ? GRID_SLACK : SAME_INSTANT));
  }

  private dueOnTimeline(): Instant {
    if (!this.segment) return Infinity;
    const due = this.rendererDue();
    if (due < Infinity || !this.upcoming) return due;
    return this.upcoming.at - (this.upcoming.speed === 0 ? 0 : ANNOUNCE_LOOK_AHEAD);
  }
}
