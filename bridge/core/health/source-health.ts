import { fault, warning, type Problem } from '../../../plugin/protocol/health.ts';
import { framesToSeconds } from '../../../plugin/time/rate.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import type { Hub } from '../hub.ts';
import type { Candidate } from '../leader/candidate.ts';
import { startMismatch } from '../leader/leader-status.ts';
import { membersOf, playsAlone } from '../leader/loss-watch.ts';
import type { SongSettings } from '../song-settings.ts';
import type { SourceFault } from '../sources/source-fault.ts';
import type { Clock } from '../system.ts';
import { misjudgementProblems } from './misjudgements.ts';
import { SourceGauges } from './source-gauges.ts';

export interface SourceHealthNeeds {
  readonly hub: Pick<Hub, 'leadership' | 'transport' | 'events' | 'startFault'>;
  readonly settings: SongSettings;
  readonly scriptPort: { readonly fault: string | null };
  readonly platform: Pick<Clock, 'now'>;
}

/** A DAW that is open has reported within this time of its source being opened. */
const CONNECT_SECONDS = 2;

const CHECK_IT = 'Check that machine and its cable.';

/** The problems of the source and its backups. Those that share a rank, as the DAWs of `auto` do, count as one part. */
export class SourceHealth {
  private readonly gauges = new WeakMap<Candidate, SourceGauges>();
  private readonly parts = new WeakMap<Candidate, string>();
  private lastPart = 0;

  constructor(private readonly needs: SourceHealthNeeds) {}

  measure(now: Instant): void {
    const { leadership, transport } = this.needs.hub;
    for (const candidate of leadership.candidates)
      this.gaugesOf(candidate).measure(leadership.leader, transport, now);
  }

  problems(): Problem[] {
    const { hub, platform, scriptPort } = this.needs;
    const { candidates } = hub.leadership;
    const now = platform.now();
    const ranks = new Set(candidates.map(({ role }) => role.rank));
    const problems: Problem[] = [...ranks].flatMap((rank) => {
      const members = membersOf(candidates, rank);
      const outage = this.outageOf(members, now);
      const found = outage ? [outage] : members.flatMap((member) => this.flawsOf(member));
      return found.map((problem) => ({ ...problem, part: this.partOf(members[0]) }));
    });
    // The port may be taken with no source the worse for it, as when REAPER leads through its web interface.
    const { fault: taken } = scriptPort;
    if (taken !== null && !problems.some(({ code }) => code === 'script-port'))
      problems.push(warning('script-port', 'Script port', taken));
    return [...problems, ...this.startProblems()];
  }

  /** Why a rank gives no signal, if it should be giving one. */
  private outageOf(members: readonly Candidate[], now: Instant): Problem | null {
    const { leadership, events } = this.needs.hub;
    const { leader } = leadership;
    const gone = members.find((member) => events.absences.has(member));
    const member = gone ?? members.find(({ present }) => present) ?? members.at(-1);
    if (!member) return null;
    const { name, rank } = member.role;
    const { fault: stated } = member.source.read();
    const reason = stated?.blocks ? stated : null;
    const fix = reason?.text ?? CHECK_IT;

    if (rank === leader.role.rank) {
      const blocked = reason === null ? null : this.unreachable(member, reason, now);
      // A DAW or a bridge that died in mid-song is also unreachable, but that says less.
      if (!gone || (blocked && member.source.unit !== undefined)) return blocked;
      const gear = member.playing ? 'the gear is running on without it' : 'the gear has stopped';
      return warning('source-lost', name, `${name} went silent without a stop, and ${gear}. ${fix}`);
    }
    if (gone && events.absences.get(gone) === 'replaced') {
      const lost = gone.title === name ? '' : ` ${name} has no signal.`;
      return warning(
        'source-replaced',
        name,
        `${leader.title} leads now, after the loss of ${gone.title}.${lost} ${fix}`,
      );
    }
    if (gone) return warning('backup-dead', name, `${name} has no signal, and could not take over. ${fix}`);
    if (reason !== null) return this.unreachable(member, reason, now);
    const idle = members.every((other) => !other.source.takeOver && playsAlone(leader, other.playedAt, now));
    return idle
      ? warning(
          'backup-idle',
          name,
          `${name} is not playing, so it could not take over. Start it with the leader.`,
        )
      : null;
  }

  /** For a source that says why nothing can come from it. */
  private unreachable(member: Candidate, { code, text: reason }: SourceFault, now: Instant): Problem | null {
    if (code === 'ended') return null;
    const { leader, candidates } = this.needs.hub.leadership;
    const { name, rank } = member.role;
    const report = rank === leader.role.rank ? fault : warning;
    const text = reason.includes(name) ? reason : `${name}: ${reason}`;
    if (code === 'source-daw-absent') {
      const hasStandIn = candidates.some(({ role }) => role.rank === rank && role.standsIn);
      const connecting = member.heardAt === -Infinity && now - member.openedAt < CONNECT_SECONDS;
      return hasStandIn || connecting ? null : warning(code, name, text);
    }
    return report(code, name, text);
  }

  /** What is wrong with a signal that does come. */
  private flawsOf(member: Candidate): Problem[] {
    const { hub, settings, platform } = this.needs;
    const { format } = hub.transport;
    const { name } = member.role;
    const gauges = this.gaugesOf(member);
    const leads = member === hub.leadership.leader;
    const problems = misjudgementProblems(
      name,
      (leads && member.source.signal?.().misjudged) || null,
      platform.now(),
    );

    const { fault: stated, advice } = member.source.read();
    const text = [...new Set([stated?.code === 'source-advice' && stated.text, advice])]
      .filter(Boolean)
      .join(' ');
    if (text) problems.push(warning('source-advice', name, leads ? text : `${name}: ${text}`));

    const { excess: jitter } = gauges.jitter;
    if (jitter !== null)
      problems.push(
        warning(
          'source-jitter',
          name,
          `${name} arrives unevenly, by about ${Math.round(1000 * jitter)} ms, so gear may waver. Give it a cable of its own, or lower the sender's audio buffer.`,
        ),
      );

    const { excess: frames } = gauges.distance;
    const otherStart =
      member.role.rank !== hub.leadership.leader.role.rank &&
      member.present &&
      startMismatch(member, format, settings);
    if (otherStart) problems.push(warning('backup-disagrees', name, `${name}: ${otherStart}`));
    else if (frames !== null) {
      const gap = `${Math.abs(framesToSeconds(frames, format.rate)).toFixed(2)} s ${frames > 0 ? 'ahead of' : 'behind'}`;
      problems.push(
        warning(
          'backup-disagrees',
          name,
          `${name} is ${gap} the leader, so gear would jump if it took over. Start the two together, or give it an offset=.`,
        ),
      );
    }
    return problems;
  }

  private startProblems(): Problem[] {
    const { startFault, leadership } = this.needs.hub;
    if (startFault === null) return [];
    return [{ ...warning('source-start', leadership.leader.role.name, startFault), part: 'start timecode' }];
  }

  /** A candidate lasts through a rename and a change of rank. Its own key is not shown, since that may hold a secret. */
  private partOf(candidate: Candidate | undefined): string | undefined {
    if (candidate && !this.parts.has(candidate)) this.parts.set(candidate, `source ${++this.lastPart}`);
    return candidate && this.parts.get(candidate);
  }

  private gaugesOf(candidate: Candidate): SourceGauges {
    const gauges = this.gauges.get(candidate) ?? new SourceGauges(candidate);
    this.gauges.set(candidate, gauges);
    return gauges;
  }
}
