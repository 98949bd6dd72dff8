import { warning, type Problem } from '../../../plugin/protocol/health.ts';
import type { Position } from '../../../plugin/time/position.ts';
import { positionAt, type SongPoint } from '../../../plugin/time/timeline.ts';
import type { Dispatcher } from '../../core/dispatcher.ts';
import type { Hub } from '../../core/hub.ts';
import type { Log } from '../../core/log.ts';
import type { SongSettings } from '../../core/song-settings.ts';
import type { Clock } from '../../core/system.ts';
import { CUE_REFUSED } from './cue-problems.ts';
import type { Cue } from './cue.ts';

interface TempoColumnNeeds {
  readonly hub: Pick<Hub, 'source' | 'standsIn' | 'transport'>;
  readonly dispatcher: Pick<Dispatcher, 'dispatchOrWarn'>;
  readonly settings: SongSettings;
  readonly platform: Pick<Clock, 'now'>;
  readonly log: Log;
}

type TempoCue = Pick<Cue, 'origin' | 'tempo'>;

interface TempoRow {
  readonly cue: TempoCue;
  readonly position: Position;
}

/** A locate to a row may land this many seconds before it. */
const ON_THE_ROW = 1e-6;

/**
 * A cue list's tempo column. It sets only a tempo that Tickwire or a Link session holds: a DAW's tempo is part of its
 * user's project, and a signal's is its sender's.
 */
export class TempoColumn {
  private rows: readonly TempoRow[] = [];
  /** The row whose tempo was set last. A tempo that is set by hand stands until another row's turn. */
  private inForce: TempoCue | undefined;
  /** The timeline's epoch and lap when the rows were last searched. */
  private searchedAt = '';
  private explained = '';

  constructor(private readonly needs: TempoColumnNeeds) {}

  /** Takes the armed cues that have a tempo, as they are placed now. Returns what is wrong with their tempos under this leader. */
  use(rows: readonly TempoRow[]): Problem[] {
    this.rows = rows;
    this.searchedAt = '';
    const [first] = this.rows;
    if (!first || this.applies()) return [];
    const { hub, settings, log } = this.needs;
    const text = `${first.cue.origin}: the tempo column is not used, since ${this.whyUnused()}`;
    // Under timecode, gear would get a tempo that the list says is wrong. Any other leader knows the song's own.
    const isWrong =
      hub.source.unit === 'seconds' &&
      !settings.tempoFile &&
      this.rows.some(({ cue }) => cue.tempo !== settings.tempo);
    if (isWrong) return [warning('cue-tempo-unused', 'Cues', text)];
    if (text !== this.explained) log.warn(text, 'harmless');
    this.explained = text;
    return [];
  }

  set(cue: TempoCue): void {
    const { dispatcher, platform } = this.needs;
    if (cue.tempo === undefined || !this.applies()) return;
    this.inForce = cue;
    dispatcher.dispatchOrWarn({ type: 'tempo', bpm: cue.tempo }, platform.now(), cue.origin, CUE_REFUSED);
  }

  /** After a jump, Tickwire's own transport takes the tempo of the last row before the new place. */
  followJump(): void {
    const { hub, platform } = this.needs;
    if (this.rows.length === 0 || hub.source.name !== 'internal') return;
    // A DAW may yet turn up, and a command would tell gear a position that nobody has asked for.
    if (hub.standsIn && hub.source.read().untouched) return;
    const lap = (): string => {
      const { epoch, lap: count } = positionAt(hub.transport.timeline, platform.now());
      return `${epoch} ${count}`;
    };
    if (lap() === this.searchedAt) return;
    const cue = this.rowBefore(positionAt(hub.transport.timeline, platform.now()))?.cue;
    if (cue && cue.tempo !== this.inForce?.tempo) this.set(cue);
    // Read again: a new tempo may itself move a song that is at rest.
    this.searchedAt = lap();
  }

  private rowBefore({ seconds, beats, tempo }: SongPoint): TempoRow | undefined {
    let [nearest, least]: [TempoRow | undefined, number] = [undefined, Infinity];
    for (const row of this.rows) {
      const { position } = row;
      const since =
        'beats' in position ? ((beats - position.beats) * 60) / tempo : seconds - position.seconds;
      if (since > -ON_THE_ROW && since <= least) [nearest, least] = [row, since];
    }
    return nearest;
  }

  private applies(): boolean {
    const { hub, settings } = this.needs;
    return hub.source.name === 'link' || (hub.source.name === 'internal' && !settings.tempoFile);
  }

  private whyUnused(): string {
    const { hub, settings } = this.needs;
    const { name, unit } = hub.source;
    if (settings.tempoFile && (unit === 'seconds' || name === 'internal'))
      return 'the tempo map sets the tempo.';
    if (unit === 'seconds')
      return 'timecode leads. Give the tempo with --tempo, or its changes with --tempo-map.';
    const advice = unit
      ? ''
      : ' To ask it for another, write "tempo" and the number in the transport column.';
    return `${name} leads, and has a tempo of its own.${advice}`;
  }
}
