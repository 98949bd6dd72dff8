import { clamp, modulo } from '../arithmetic.ts';
import { ClockSync } from '../time/clock-sync.ts';
import type { Instant } from '../time/units.ts';
import { RTP_HERTZ } from './session-codec.ts';

const STAMP_RANGE = 0x1_0000_0000;
const EXCHANGES_TO_TRUST = 8;

/** A steady gap of this size is the sender's doing, and not the network's. */
const GAP_SECONDS = { least: 0.008, most: 1 };

/** A gap is steady when three spells agree on it. The more jitter, the longer they must be to show a wrong rate. */
const SPELL_SECONDS = { least: 0.035, most: 1, perJitter: 100 };
const AGREEMENT_SECONDS = { least: 0.0003, most: 0.004, perJitter: 0.3 };
const SPELLS = 3;

/** A gap that has to be revised more often than this is a slow drift of the stamps, and no habit. */
const MOST_REVISIONS = 2;

/**
 * How far a sender's stamps lie after its sending: positive if it sends ahead of time, negative if it gathers
 * messages first. Only the session's clock exchanges can show this.
 */
export class SendingGap {
  readonly exchanges = new ClockSync();
  seconds = 0;
  private spellBegan: Instant = -Infinity;
  /** The widest gap between stamp and arrival in each of the latest spells. */
  private widest: number[] = [];
  private revisions = 0;

  /** How far a stamp lies after one of our instants, by the exchanges. NaN if they do not tell. */
  between(instant: Instant, time: number): number {
    if (this.exchanges.count < EXCHANGES_TO_TRUST) return NaN;
    const ticks = time - this.exchanges.toRemote(instant) * RTP_HERTZ;
    const gap = (modulo(ticks + STAMP_RANGE / 2, STAMP_RANGE) - STAMP_RANGE / 2) / RTP_HERTZ;
    return Math.abs(gap) > GAP_SECONDS.most ? NaN : gap;
  }

  /** Takes a packet's stamp, its arrival, and when it would have arrived with the least delay. */
  review(time: number, arrival: Instant, undelayed: Instant, jitter: number): void {
    const { widest } = this;
    const gap = this.between(arrival, time);
    const spell = clamp(SPELL_SECONDS.perJitter * jitter, SPELL_SECONDS.least, SPELL_SECONDS.most);
    if (arrival - this.spellBegan < spell) return void widest.push(Math.max(widest.pop() ?? gap, gap));
    this.spellBegan = arrival;
    this.widest = widest.slice(1 - SPELLS).concat(gap);
    const spread = widest.length < SPELLS ? NaN : Math.max(...widest) - Math.min(...widest);
    const { least, most, perJitter } = AGREEMENT_SECONDS;
    if (spread < Math.min(most, least + perJitter * jitter)) this.revise(this.between(undelayed, time));
  }

  private revise(gap: number): void {
    const uncertainty = Math.max(GAP_SECONDS.least, this.exchanges.roundTrip / 2);
    if (Math.abs(gap - this.seconds) > uncertainty)
      this.seconds = Math.abs(gap) < uncertainty || ++this.revisions > MOST_REVISIONS ? 0 : gap;
  }
}
