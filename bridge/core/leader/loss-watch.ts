import type { Instant } from '../../../plugin/time/units.ts';
import type { Candidate } from './candidate.ts';
import type { EventLog } from './event-log.ts';

/** The leader must have played on for this long without a backup, since the two may be stopping together. */
const ALONE_SECONDS = 0.5;

/** Time for every source to connect and start. */
const SETTLING_SECONDS = 2;

/** Logs each loss of a signal once, and raises the alarm for a backup that could not take over. */
export class LossWatch {
  private readonly logged = new WeakSet<Candidate>();
  private readonly alarmed = new WeakSet<Candidate>();

  constructor(private readonly events: EventLog) {}

  note(candidate: Candidate): void {
    if (!this.logged.has(candidate)) this.events.add('lost', `${candidate.title} lost its signal.`);
    this.logged.add(candidate);
  }

  /** The takeover has an alarm of its own. */
  replaced(candidate: Candidate): void {
    if (candidate.playing) this.note(candidate);
    this.alarmed.add(candidate);
  }

  review(leader: Candidate, candidates: readonly Candidate[], now: Instant): void {
    const silent = ({ heardAt, patience }: Candidate): boolean => now - heardAt > patience + ALONE_SECONDS;
    for (const candidate of candidates) {
      const { role, runs, title } = candidate;
      if (runs) for (const set of [this.logged, this.alarmed]) set.delete(candidate);
      const group = candidates.filter((other) => other.role.rank === role.rank && !other.role.standsIn);
      const missed =
        role.rank !== leader.role.rank && now - leader.steadySince > SETTLING_SECONDS && group.every(silent);
      if (!missed || group.some((member) => this.alarmed.has(member))) continue;
      this.alarmed.add(candidate);
      if (candidate.heardAt > -Infinity) this.note(candidate);
      if (this.events.alarm === null)
        this.events.raiseAlarm(
          `${group.length > 1 ? role.spec : title} has no signal, and could not take over.`,
        );
    }
  }
}
