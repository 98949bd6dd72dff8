import type { Instant } from '../../../plugin/time/units.ts';

/**
 * A peer that answers exchanges is gone after a 2 s stall and the wait for an exchange. One that answers none may
 * start one of its own only once a minute.
 */
const SILENCE_SECONDS = { answering: 2.6, quiet: 75 };

/** Silence counts only if we called this often in it, so that a pause of our own loses no peer. */
const CALLS_TO_GIVE_UP = 8;

/** After a doubtful goodbye, what comes `inFlight` later proves it wrong, and silence until `proof` proves it right. */
const GOODBYE_SECONDS = { inFlight: 0.1, proof: 0.6 };

/**
 * Whether a peer is there. One that is `gone` or has `left` gets no MIDI, but is remembered: it may have kept its
 * session, and few peers invite again by themselves.
 *
 *   State       Heard     Doubtful goodbye   Silence
 *   here        here      leaving            gone
 *   leaving     here      leaving            left
 *   gone, left  here      left               the same
 */
export class Presence {
  state: 'here' | 'leaving' | 'gone' | 'left' = 'here';
  /** Whether it has ever answered one of our clock exchanges. */
  answers = false;
  /** Whether it has sent anything since it joined. */
  hasSpoken = false;
  private goodbyeAt: Instant = -Infinity;
  private calls = 0;

  constructor(private heardAt: Instant) {}

  get connected(): boolean {
    return this.state === 'here' || this.state === 'leaving';
  }

  heard(at: Instant): void {
    if (at - this.goodbyeAt < GOODBYE_SECONDS.inFlight) return;
    this.state = 'here';
    this.hasSpoken = true;
    this.heardAt = at;
    this.calls = 0;
  }

  called(): void {
    this.calls++;
  }

  /** For a goodbye that may be a late one, from an earlier session. */
  doubt(at: Instant): void {
    if (this.state === 'leaving') return;
    this.state = this.state === 'here' ? 'leaving' : 'left';
    this.goodbyeAt = at;
  }

  poll(now: Instant): void {
    const silent = now - this.heardAt >= SILENCE_SECONDS[this.answers ? 'answering' : 'quiet'];
    if (this.state === 'leaving' && now - this.goodbyeAt >= GOODBYE_SECONDS.proof) this.state = 'left';
    else if (this.state === 'here' && silent && this.calls >= CALLS_TO_GIVE_UP) this.state = 'gone';
  }
}
