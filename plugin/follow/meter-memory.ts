import {
  barBeatToBeats,
  barLineAtOrBefore,
  changeMeter,
  meterFromZero,
  sameSignature,
  type Meter,
  type Signature,
} from '../time/meter.ts';
import type { TempoMap } from '../time/tempo-map.ts';
import type { DawReport } from './daw-report.ts';

/** A new signature this close after a bar line began there. */
const JUST_PASSED_SECONDS = 0.15;

/** The signature and the position are not read at quite the same moment. */
const SLACK_BEATS = 0.25;

const MAX_CHANGES = 1000;

/** Counts bars for a DAW that names only the current signature, by the changes that it has played through. */
export class MeterMemory {
  /** The user's own word on the song's meters. */
  map?: TempoMap;
  /** In order. */
  private changes: Meter[] = [];

  /** `playedFrom` is the meter at the report before, if the song has played on since. */
  at(
    { signature, beats, tempo }: Pick<DawReport, 'signature' | 'beats' | 'tempo'>,
    playedFrom: Meter | null,
  ): Meter {
    const mapped = this.map?.atBeats(beats).meter;
    if (mapped && sameSignature(mapped, signature)) return mapped;
    if (playedFrom && sameSignature(playedFrom, signature)) return playedFrom;
    if (playedFrom) {
      const line = barLineAtOrBefore(playedFrom, beats);
      if (((beats - line) * 60) / tempo < JUST_PASSED_SECONDS)
        return this.learn(changeMeter(playedFrom, line, signature));
    }
    const known = this.changes.filter(({ barStart }) => barStart <= beats + SLACK_BEATS).pop();
    return known && sameSignature(known, signature) ? known : meterFromZero(signature);
  }

  /** The same, for a DAW that names the bar and not the beats before it. */
  atBar(bar: number, signature: Signature, playedFrom: Meter | null): Meter {
    const mapped = this.map?.atBarBeat({ bar, beat: 1 }).meter;
    if (mapped && sameSignature(mapped, signature)) return mapped;
    const known = this.changes.filter((change) => change.bar <= bar).pop();
    const playsOn = playedFrom !== null && playedFrom.bar <= bar;
    if (playsOn && sameSignature(playedFrom, signature) && playedFrom.bar >= (known?.bar ?? 1))
      return playedFrom;
    if (known && sameSignature(known, signature)) return known;
    const line = playedFrom && barBeatToBeats(playedFrom, { bar, beat: 1 });
    return playsOn && line !== null
      ? this.learn(changeMeter(playedFrom, line, signature))
      : meterFromZero(signature);
  }

  forget(): void {
    this.changes = [];
  }

  private learn(meter: Meter): Meter {
    this.changes = this.changes
      .filter(({ barStart }) => barStart !== meter.barStart)
      .slice(-MAX_CHANGES)
      .concat(meter)
      .sort((a, b) => a.barStart - b.barStart);
    return meter;
  }
}
