import { barLineAtOrBefore, changeMeter, meterFromZero, sameSignature, type Meter } from '../time/meter.ts';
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
  at({ signature, beats, tempo }: DawReport, playedFrom: Meter | null): Meter {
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
