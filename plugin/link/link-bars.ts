import { modulo } from '../arithmetic.ts';
import { barLength, barLineAtOrBefore } from '../time/meter.ts';
import type { SongPoint } from '../time/timeline.ts';
import type { Beats } from '../time/units.ts';
import { USUAL_QUANTUM, commonDivisor, toNearestQuantum } from './quantum.ts';

/** A DAW may tell of a new meter this long after its bar line. Until then, an odd bar seems to have a second. */
const LATE_METER_SECONDS = 0.5;

const SAME_BEAT = 0.01;

/**
 * Lays a song's bars over a Link session's quanta. A new length of bar counts only from its second bar, so one odd bar
 * costs the apps a single move, when it ends, by what it lacked.
 */
export class LinkBars {
  /** A beat of the song on which a quantum begins. */
  private origin: Beats = 0;
  /** The length of bar that the apps are taken to count. */
  private length: Beats = USUAL_QUANTUM;
  /** The bar that is being played, while it has another length. */
  private odd: { readonly length: Beats; readonly line: Beats } | null = null;

  /** Without `given`, the quantum is the song's bar. */
  constructor(private readonly given?: Beats) {}

  get quantum(): Beats {
    return this.given ?? this.length;
  }

  /** Counts afresh from `line`, the bar line on which the apps start. */
  start({ meter }: SongPoint, line: Beats): void {
    this.origin = line;
    this.length = barLength(meter);
    this.odd = null;
  }

  /** The beats by which the session, which is at `sessionBeat` while the song is `here`, must move to be in phase. */
  moveFor(here: SongPoint, sessionBeat: Beats, jumped: boolean): Beats {
    const before = this.quantum;
    this.follow(here, jumped);
    const { quantum } = this;
    const nearest = toNearestQuantum(sessionBeat - (here.beats - this.origin), quantum);
    return quantum === before ? nearest : unheardMove(nearest, quantum);
  }

  private follow({ beats, meter, tempo }: SongPoint, jumped: boolean): void {
    const length = barLength(meter);
    const line = barLineAtOrBefore(meter, beats);
    if (jumped || this.odd?.length !== length) this.odd = { length, line };
    const lasts = beats > this.odd.line + length + (LATE_METER_SECONDS * tempo) / 60;
    if (lasts || length === this.length || length === this.given) [this.length, this.odd] = [length, null];
    // A quantum of 8 over bars of 4 has a bar line every 4 beats, and the origin may be on any of them.
    const grid = commonDivisor(this.quantum, this.length);
    this.origin += toNearestQuantum(this.origin - (this.odd?.line ?? line), grid);
  }
}

/** Of the moves that are whole quanta from `nearest`, the least that apps which still count in 4 do not hear. */
function unheardMove(nearest: Beats, quantum: Beats): Beats {
  for (let count = 0; count <= 32; count++)
    for (const move of [nearest + count * quantum, nearest - count * quantum])
      if (modulo(move + SAME_BEAT, USUAL_QUANTUM) < 2 * SAME_BEAT) return move;
  return nearest;
}
