import { InputError, messageOf, quote } from '../../../plugin/input-error.ts';
import type { LeadCommand } from '../../../plugin/protocol/command.ts';
import { stoppedAt } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Log } from '../log.ts';
import { ClosedSource } from '../sources/closed-source.ts';
import { withoutSecrets } from '../spec/secrets.ts';
import type { Role } from './candidate-plans.ts';
import { Candidate, type OpenCandidate } from './candidate.ts';
import type { EventLog } from './event-log.ts';
import { LossWatch } from './loss-watch.ts';
import { bestOf, successionOf, type Reason, type Succession } from './succession.ts';

interface LeadershipNeeds {
  readonly events: EventLog;
  readonly log: Log;
  /** Called just before the leader changes. */
  readonly handOver: (from: Candidate, succession: Succession, now: Instant) => void;
}

const WHY: Readonly<Record<Reason, string>> = {
  edit: 'as the settings say, in place of',
  failure: 'after the loss of',
  group: 'in place of',
  return: 'back from',
  hand: 'as asked, in place of',
};

/**
 * The running candidate that serves each plan: the same source, or else one whose options alone were edited. A new
 * follower would not know the position until the leader next said it, and clock says it only on a locate.
 */
function keptFor(
  plans: readonly OpenCandidate[],
  running: readonly Candidate[],
  now: Instant,
): Map<OpenCandidate, Candidate> {
  const kept = new Map<OpenCandidate, Candidate>();
  const pair = (fits: (old: Candidate, plan: OpenCandidate) => boolean): void => {
    for (const plan of plans.filter((one) => !kept.has(one))) {
      const found = running.find((old) => ![...kept.values()].includes(old) && fits(old, plan));
      if (found) kept.set(plan, found);
    }
  };
  pair((old, plan) => old.plan.key === plan.key);
  pair((old, plan) => old.canAdopt(plan, now));
  return kept;
}

/** The candidates, all followed all the time, and the one that leads. */
export class Leadership {
  candidates: readonly Candidate[] = [];
  leader: Candidate;
  autoReturn = false;
  private ledSince: Instant;
  private pinned = false;
  /** Whether an edit has put another source ahead of the leader. */
  private demoted = false;
  private nextRank = 0;
  private readonly losses: LossWatch;

  constructor(
    plans: readonly OpenCandidate[],
    private readonly needs: LeadershipNeeds,
    now: Instant,
  ) {
    this.losses = new LossWatch(needs.events);
    this.candidates = this.openAll(plans, [], now);
    const first = bestOf(this.candidates, 0);
    if (!first) throw new Error('There is no source.');
    this.leader = first;
    this.ledSince = now;
  }

  /** The candidates, and a leader that an edit has removed while it plays. */
  get all(): readonly Candidate[] {
    return this.candidates.includes(this.leader) ? this.candidates : [this.leader, ...this.candidates];
  }

  /**
   * Takes a new list. Whatever is in both runs on undisturbed. `chased` are the DAWs that must be let go at once.
   * If a source cannot be opened, this throws, and the old list stays in force.
   */
  replace(plans: readonly OpenCandidate[], chased: readonly string[], now: Instant): void {
    const { leader, all } = this;
    const [first] = this.candidates;
    this.candidates = this.openAll(plans, all, now);
    const stays = this.candidates.includes(leader);
    for (const old of all) {
      const isChased = old.plan.daw !== undefined && chased.includes(old.plan.daw);
      if (!this.candidates.includes(old) && (old !== leader || isChased)) old.close(now);
    }
    // An edit that puts another source first asks for that source to lead. An edit of a backup leaves the leader alone.
    const newSource = first !== this.candidates[0] && first?.plan.key !== plans[0]?.key;
    this.nextRank = !newSource && bestOf(this.candidates, leader.role.rank) ? leader.role.rank : 0;
    this.demoted = stays && leader.role.rank > 0 && (this.demoted || newSource);
    if (this.demoted) this.nextRank = 0;
    if (
      !stays &&
      leader.playing &&
      !leader.closed &&
      !bestOf(this.candidates, this.nextRank)?.source.takeOver
    )
      this.needs.log.info(`${leader.title} leads until it stops, or until the new source plays.`);
  }

  /** Looks at every candidate, and changes the leader if it is time to. `moving` is whether the outputs are playing. */
  review(now: Instant, moving: boolean, patient: boolean): void {
    const { leader, nextRank, ledSince, pinned, autoReturn } = this;
    for (const candidate of this.all) if (candidate.observe(now)) this.losses.note(candidate);
    const candidates = this.demoted ? this.candidates.filter((other) => other !== leader) : this.candidates;
    const standing = { leader, candidates, nextRank, ledSince, moving, pinned, autoReturn };
    const succession = successionOf(standing, now, patient);
    if (succession) this.change(succession, now);
    if (patient) this.losses.review(this.leader, this.candidates, now);
  }

  obey(command: Exclude<LeadCommand, { type: 'clear-alarm' }>, now: Instant): void {
    const to = command.type === 'lead' ? this.find(command.source) : bestOf(this.candidates, 0);
    if (!to) return;
    if (
      command.type === 'return' &&
      to !== this.leader &&
      this.leader.playing &&
      !to.runs &&
      !to.source.takeOver
    )
      throw new InputError(
        `${to.title} is not playing, so returning would stop the song. Start it first, or use "lead" to take it as it is.`,
      );
    if (to !== this.leader) this.change({ to, reason: command.type === 'lead' ? 'hand' : 'return' }, now);
    this.pinned = command.type === 'lead' && to !== bestOf(this.candidates, 0);
  }

  close(now: Instant): void {
    for (const candidate of this.all) candidate.close(now);
  }

  /** A candidate for each plan: one of `running` if it is the same source and still open, or else a new one. */
  private openAll(plans: readonly OpenCandidate[], running: readonly Candidate[], now: Instant): Candidate[] {
    const usable = running.filter(({ closed }) => !closed);
    const holderFor = ({ holds }: OpenCandidate): Candidate | undefined =>
      usable.find(({ plan }) => holds !== undefined && plan.holds === holds);
    const kept = keptFor(plans, usable, now);
    // Those for which another must be closed come last, so that no other failure can cost a running source.
    const wanted = plans.filter((plan) => !kept.has(plan));
    const opened = new Map<OpenCandidate, Candidate>();
    try {
      for (const plan of [...wanted.filter((one) => !holderFor(one)), ...wanted.filter(holderFor)]) {
        holderFor(plan)?.close(now);
        opened.set(plan, this.open(plan, now));
      }
    } catch (error) {
      for (const candidate of opened.values()) candidate.close(now);
      this.candidates = this.candidates.map((old) => (old.closed ? this.reopen(old, now) : old));
      throw error;
    }
    return plans.flatMap((plan) => {
      const candidate = opened.get(plan) ?? kept.get(plan);
      candidate?.adopt(plan, now);
      return candidate ?? [];
    });
  }

  private open(plan: OpenCandidate, now: Instant): Candidate {
    const reader = this.candidates.find(
      (old) => plan.reads !== undefined && old.plan.reads === plan.reads && old.playing,
    );
    const leads = (candidate: Candidate): boolean => candidate === this.leader && !candidate.closed;
    return new Candidate(plan, leads, now, reader && (reader.fileBeganAt ?? reader.openedAt));
  }

  /** For a source that made room for one which then failed. If it fails too, it stays closed until the next edit. */
  private reopen(old: Candidate, now: Instant): Candidate {
    try {
      const fresh = this.open(old.plan, now);
      if (old === this.leader) this.nextRank = old.role.rank;
      return fresh;
    } catch (error) {
      const text = `${old.title} could not be opened again: ${messageOf(error)}`;
      if (old.source instanceof ClosedSource)
        old.source.setFault({ code: 'source-port', text, blocks: true });
      this.needs.log.warn(text, 'listed');
      return old;
    }
  }

  /** By its place in the list, its SPEC, its `name=` or its kind. The first of these that fits counts. */
  private find(wanted: string | number): Candidate {
    const { candidates } = this;
    const text = String(wanted).trim().toLowerCase();
    const typed = withoutSecrets(String(wanted).trim()).toLowerCase();
    const ranksWhere = (fits: (role: Role) => boolean): number[] => [
      ...new Set(candidates.filter(({ role }) => fits(role)).map(({ role }) => role.rank)),
    ];
    const [rank, other] =
      [
        ranksWhere((role) => /^\d+$/.test(text) && role.rank === Number(text) - 1),
        ranksWhere(({ spec }) => spec.toLowerCase() === typed).slice(0, 1),
        ranksWhere(({ name }) => name.toLowerCase() === text),
      ].find((ranks) => ranks.length > 0) ?? [];
    const [alone, ...alike] = candidates.filter(({ source }) => source.name === typed);
    const found =
      rank === undefined ? alike.length === 0 && alone : other === undefined && bestOf(candidates, rank);
    if (found) return found;
    const list = new Set(candidates.map(({ role }) => `${role.rank + 1} (${role.name})`));
    throw new InputError(`${quote(typed)} does not name one source. Give one of: ${[...list].join(', ')}.`);
  }

  private change(succession: Succession, now: Instant): void {
    const { leader: from } = this;
    const { to, reason } = succession;
    const { events, log, handOver } = this.needs;
    if (reason === 'failure') this.losses.replaced(from);
    const text = `${to.title} leads now, ${WHY[reason]} ${from.title}.`;
    events.add('switched', text);
    // A failure is told by the alarm, which is drawn from the health list.
    if (reason !== 'failure' && reason !== 'group') log.info(text);
    handOver(from, succession, now);
    to.observe(now);
    // Stop the old leader: nothing follows it now, so nobody would notice that it still plays.
    if (from.playing) from.source.takeOver?.(stoppedAt(from.reading.timeline, now), now);
    if (!this.candidates.includes(from)) from.close(now);
    this.leader = to;
    this.ledSince = now;
    this.pinned = this.demoted = false;
  }
}
