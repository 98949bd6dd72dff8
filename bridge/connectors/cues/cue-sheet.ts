import { firstAtOrAfter, packTrack, type CueTrack } from '../../../plugin/cues/cue-track.ts';
import { InputError, messageOf } from '../../../plugin/input-error.ts';
import { encode14, type MidiBytes } from '../../../plugin/midi/bytes.ts';
import type { Problem } from '../../../plugin/protocol/health.ts';
import type { CueStatus } from '../../../plugin/protocol/socket-messages.ts';
import { barBeatToBeats, formatBarBeat } from '../../../plugin/time/meter.ts';
import { pointOf, type Position } from '../../../plugin/time/position.ts';
import type { TempoMap } from '../../../plugin/time/tempo-map.ts';
import { formatSongTime, type TimecodeFormat } from '../../../plugin/time/timecode-format.ts';
import { timecodeToSeconds } from '../../../plugin/time/timecode.ts';
import { positionAt } from '../../../plugin/time/timeline.ts';
import type { Dispatcher } from '../../core/dispatcher.ts';
import type { Hub } from '../../core/hub.ts';
import type { CueTarget } from '../../core/outputs/output-plan.ts';
import type { OutputRack } from '../../core/outputs/output-rack.ts';
import { PacedQueue } from '../../core/paced-queue.ts';
import type { SongSettings } from '../../core/song-settings.ts';
import { CONTROL_TRACK, type Timing } from '../../core/timing-orders.ts';
import { MarkSet, type CueMark } from './cue-mark.ts';
import { messagesFor } from './cue-messages.ts';
import {
  CUE_REFUSED,
  disarmedProblems,
  earlyProblems,
  strayProblems,
  unplacedProblems,
} from './cue-problems.ts';
import { actionsOf, type Cue } from './cue.ts';
import { Punch, type PunchNeeds } from './punch.ts';
import { TAKE_ORIGIN, takeCues, type Take } from './take.ts';
import { TempoColumn } from './tempo-column.ts';

type CueSheetNeeds = PunchNeeds & {
  readonly hub: Pick<Hub, 'source' | 'standsIn' | 'lookAhead' | 'wholeMap' | 'songMap' | 'mapAhead'>;
  readonly dispatcher: Pick<Dispatcher, 'dispatchOrWarn'>;
  readonly outputs: Pick<OutputRack, 'cueTargets'>;
  readonly settings: SongSettings & { readonly take?: Take };
};

interface Placed {
  readonly cue: Cue;
  readonly position: Position;
}

const UNITS = ['seconds', 'beats'] as const;

/** How many past and coming cues a dashboard is shown. */
const SHOWN = { past: 2, coming: 40 };

/** All the cues in force, from the list, the units and the take; and what the timing thread is given of them. */
export class CueSheet {
  /** Whether any cue puts the DAWs into record. */
  punchesIn = false;
  private readonly punch: Punch;
  private readonly tempos: TempoColumn;
  private hasTempos = false;
  private readonly uploads: PacedQueue<CueTarget & { readonly id: number }>;
  private readonly lists = new Map<unknown, readonly Cue[]>();
  private placed: readonly Placed[] = [];
  private byUnit = UNITS.map((unit) => ({ unit, cues: [] as Placed[], positions: [] as number[] }));
  /** Counts the times that the cues were placed. A crossing that names an older edition is looked up in `previous`. */
  private edition = 0;
  private previous: readonly Placed[] = [];
  private compiledFor = '';
  private compiledOn: TempoMap | undefined;
  private takeLocated = '';
  private unplaced: readonly string[] = [];
  private standing: readonly Problem[] = [];
  /** The cue list and the disarmed cues, as the set-up has them. */
  private wanted: { readonly cues: readonly Cue[]; readonly disarmed: readonly CueMark[] } = {
    cues: [],
    disarmed: [],
  };
  private disarmed = new MarkSet([]);

  constructor(
    private readonly needs: CueSheetNeeds,
    private readonly timing: Pick<Timing, 'order'>,
  ) {
    this.punch = new Punch(needs);
    this.tempos = new TempoColumn(needs);
    this.uploads = new PacedQueue(needs.platform, (target) =>
      timing.order({ type: 'cues', id: target.id, tracks: this.tracks((cue) => messagesFor(cue, target)) }),
    );
  }

  /** Takes the set-up's cue list and its disarmed cues, in one step. */
  runWanted(cues: readonly Cue[], disarmed: readonly CueMark[]): void {
    if (cues === this.wanted.cues && disarmed === this.wanted.disarmed) return this.refresh();
    this.wanted = { cues, disarmed };
    this.disarmed = new MarkSet(disarmed);
    this.set(this, cues);
  }

  /** Replaces the cues that `owner` gave before. */
  set(owner: unknown, cues: readonly Cue[]): void {
    if (cues.length > 0) this.lists.set(owner, cues);
    else this.lists.delete(owner);
    this.hasTempos = [...this.lists.values()].some((list) => list.some(({ tempo }) => tempo !== undefined));
    this.compiledFor = '';
    this.refresh();
  }

  /** Keeps up with the leader, the song's settings and the outputs. */
  refresh(): void {
    this.compile();
    this.tempos.followJump();
  }

  /** Places the cues again if anything that their positions or destinations depend on has changed. */
  private compile(): void {
    const { hub, outputs, settings } = this.needs;
    if (this.lists.size === 0 && !settings.take && this.placed.length === 0 && this.unplaced.length === 0)
      return;
    const { format, timeline, lock } = hub.transport;
    const targets = outputs.cueTargets();
    const map = hub.wholeMap();
    const basis = JSON.stringify([
      format,
      map
        ? null
        : [
            timeline.meter.numerator,
            timeline.meter.denominator,
            barBeatToBeats(timeline.meter, { bar: 1, beat: 1 }).toFixed(2),
          ],
      targets,
      this.formatIsSettled(),
      settings.take,
      settings.take && [hub.source.name, lock === 'none', Math.round(timeline.tempo)],
      this.hasTempos && [hub.source.name, settings.tempo],
    ]);
    if (basis === this.compiledFor && map === this.compiledOn) return;
    this.compiledFor = basis;
    this.compiledOn = map;

    const placed = this.place();
    [this.previous, this.placed] = [this.placed, placed];
    this.punchesIn = placed.some(({ cue }) => cue.kind === 'punch-in');
    this.edition = (this.edition + 1) & 0x7f;
    this.byUnit = UNITS.map((unit) => {
      const cues = placed
        .filter(({ position }) => unit in position)
        .sort((a, b) => amountOf(a) - amountOf(b));
      return { unit, cues, positions: cues.map(amountOf) };
    });
    const acts = (cue: Cue): boolean =>
      cue.commands.length > 0 || cue.tempo !== undefined || cue.kind.startsWith('punch');
    this.timing.order({
      type: 'cues',
      id: CONTROL_TRACK,
      tracks: this.tracks((cue, index) =>
        acts(cue) ? [[this.edition, index >> 14, ...encode14(index)]] : [],
      ),
    });
    this.uploads.add(targets);
    this.review(targets);
  }

  /** The timing thread has crossed a cue that works the transport. */
  crossed([edition, high = 0, low = 0, middle = 0]: MidiBytes): void {
    const cue = (edition === this.edition ? this.placed : this.previous)[(high << 14) | (middle << 7) | low]
      ?.cue;
    if (!cue) return;
    const { hub, platform } = this.needs;
    // Going into record would start a song that has stopped since.
    const moot =
      cue.kind === 'punch-in' &&
      positionAt(hub.transport.timeline, platform.now() + hub.lookAhead()).speed === 0;
    this.act(moot ? { ...cue, kind: 'cue' } : cue);
  }

  /** Does a cue's tempo, punch and transport commands, now. */
  act(cue: Pick<Cue, 'kind' | 'commands' | 'tempo' | 'origin'>): void {
    const { kind, commands, origin } = cue;
    const { dispatcher, platform } = this.needs;
    this.tempos.set(cue);
    if (kind.startsWith('punch')) this.punch.set(kind === 'punch-in', origin);
    for (const command of commands) dispatcher.dispatchOrWarn(command, platform.now(), origin, CUE_REFUSED);
  }

  /** The cues that were written at one place. Those of a take share theirs. */
  withOrigin(origin: string): readonly [Cue, ...Cue[]] {
    const [first, ...more] = this.placed.map(({ cue }) => cue).filter((cue) => cue.origin === origin);
    if (!first) throw new InputError('That cue is not in the list any more.', { code: 'unknown-cue' });
    return [first, ...more];
  }

  /** Fires a cue now, wherever the song is. */
  go(cue: Cue): void {
    for (const target of this.needs.outputs.cueTargets())
      this.timing.order({ type: 'pass', id: target.id, messages: messagesFor(cue, target) });
    this.act(cue);
  }

  problems(): readonly Problem[] {
    return this.standing;
  }

  close(): void {
    this.punch.close();
  }

  /** The cues and markers around the present position. */
  status(): { readonly count: number; readonly fault: string | null; readonly near: CueStatus[] } {
    const { hub, platform } = this.needs;
    const here = positionAt(hub.transport.timeline, platform.now());
    const [map, ahead] = [hub.songMap(here), hub.mapAhead(here)];
    const { markers = [] } = hub.source.read();
    const near = [
      ...this.byUnit.flatMap(({ unit, cues, positions }) => {
        const next = firstAtOrAfter(positions, here[unit]);
        return cues
          .slice(Math.max(0, next - SHOWN.past), next + SHOWN.coming)
          .map(({ cue, position }) => ({ name: cue.name, kind: cue.kind, position, cue }));
      }),
      ...markers.map(({ name, beats }) => ({ name, kind: 'marker', position: { beats }, cue: undefined })),
    ].map(({ name, kind, position, cue }) => {
      const { seconds, beats, meter } = pointOf(position, map);
      return {
        name,
        kind,
        position,
        seconds,
        reachedAt: pointOf(position, ahead).seconds,
        ...(cue && { origin: cue.origin, sends: actionsOf(cue), armed: this.isArmed(cue) }),
        label:
          'beats' in position ? formatBarBeat(meter, beats) : formatSongTime(seconds, hub.transport.format),
      };
    });
    const past = near
      .sort((a, b) => a.reachedAt - b.reachedAt)
      .filter(({ reachedAt }) => reachedAt < here.seconds).length;
    return {
      count: this.placed.length + markers.length,
      fault: unplacedProblems(this.unplaced)[0]?.text ?? null,
      near: near.slice(Math.max(0, past - SHOWN.past), past + SHOWN.coming),
    };
  }

  /** A cue that has no place at this rate or meter is left out, with a warning: the others may be in mid-show. */
  private place(): Placed[] {
    const { hub, dispatcher, settings, platform } = this.needs;
    const { format, timeline, lock } = hub.transport;
    const map = hub.songMap(positionAt(timeline, platform.now()));
    const faults: string[] = [];
    const attempt = <Result>(work: () => Result): Result[] => {
      try {
        return [work()];
      } catch (error) {
        faults.push(messageOf(error));
        return [];
      }
    };
    const { take } = settings;
    const takeAndLeader = JSON.stringify([take, hub.source.name]);
    const [taking] = take ? attempt(() => takeCues(take, format, map)) : [];
    if (taking && lock !== 'none' && this.takeLocated !== takeAndLeader) {
      // A leader that takes over in mid-pass carries on with it.
      const carriesOn = this.takeLocated.startsWith(`[${JSON.stringify(take)},`) && timeline.speed !== 0;
      this.takeLocated = takeAndLeader;
      if (!carriesOn)
        platform.after(0, () =>
          dispatcher.dispatchOrWarn({ type: 'locate', position: taking.from }, platform.now(), TAKE_ORIGIN),
        );
    }
    const placed: Placed[] = [];
    for (const list of [...this.lists.values(), taking?.cues ?? []])
      for (const cue of list) attempt(() => placed.push({ cue, position: cue.place(format, map) }));
    this.unplaced = this.formatIsSettled() ? faults : [];
    return placed;
  }

  /** Until a leader has told its rate and start, a cue that has no place may yet get one. */
  private formatIsSettled(): boolean {
    const { hub, settings } = this.needs;
    return (
      settings.rate !== undefined ||
      (hub.transport.known.rate && !(hub.standsIn && hub.source.read().untouched))
    );
  }

  private isArmed(cue: Cue): boolean {
    return !this.disarmed.has(cue);
  }

  /** Works out what is wrong with the cues as they are placed now, and logs what is new. */
  private review(targets: readonly CueTarget[]): void {
    const { hub, log } = this.needs;
    const { format } = hub.transport;
    const cues = this.placed.map(({ cue }) => cue);
    const settled = this.formatIsSettled();
    const early = this.placed.filter((one) => settled && amountOf(one) < 0 && one.cue.origin !== TAKE_ORIGIN);
    if (settled) this.warnOfTimesThatLookLikeTimecode(format);
    const found = [
      ...earlyProblems(
        early.map(({ cue }) => cue),
        format,
      ),
      ...unplacedProblems(this.unplaced),
      ...this.tempos.use(this.placed.filter(({ cue }) => cue.tempo !== undefined && this.isArmed(cue))),
      ...strayProblems(
        cues.filter((cue) => this.isArmed(cue)),
        targets,
      ),
    ];
    for (const { text } of found)
      if (!this.standing.some((old) => old.text === text)) log.warn(text, 'listed');
    this.standing = [...found, ...disarmedProblems(cues.filter((cue) => !this.isArmed(cue)))];
  }

  private warnOfTimesThatLookLikeTimecode(format: TimecodeFormat): void {
    const { log } = this.needs;
    const start = formatSongTime(0, format);
    const startSeconds = timecodeToSeconds(format.start, format.rate);
    const late =
      startSeconds > 0 &&
      this.placed.find((one) => one.cue.withHours && amountOf(one) >= 0.99 * startSeconds);
    if (late)
      log.warn(
        `${late.cue.origin}: this time counts from the start, ${start}. If you meant a timecode, write its frames.`,
        'harmless',
      );
  }

  private tracks(messagesOf: (cue: Cue, index: number) => readonly MidiBytes[]): CueTrack[] {
    return UNITS.map((unit) => {
      // Plain loops: flatMap takes several times as long, and the bridge waits for this.
      const entries: { position: number; message: MidiBytes }[] = [];
      this.placed.forEach((placed, index) => {
        if (!(unit in placed.position) || !this.isArmed(placed.cue)) return;
        for (const message of messagesOf(placed.cue, index))
          entries.push({ position: amountOf(placed), message });
      });
      return packTrack(unit, entries);
    }).filter(({ positions }) => positions.length > 0);
  }
}

function amountOf({ position }: Placed): number {
  return 'beats' in position ? position.beats : position.seconds;
}
