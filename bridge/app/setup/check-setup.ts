import { checkLabel } from '../../../plugin/time/timecode.ts';
import { ANY_METER } from '../../connectors/cues/any-position.ts';
import type { Cue } from '../../connectors/cues/cue.ts';
import { checkRouting, refuseNewDoubles, type Routing } from '../../core/routing.ts';
import { formatOf, type SongSettings } from '../../core/song-settings.ts';
import { CONNECTORS } from '../connectors.ts';
import { differ, type Settings } from '../settings.ts';
import type { Setup } from './setup.ts';

/** Refuses settings that are each right, but cannot run together. */
export function checkSettings(settings: Settings): void {
  checkRouting(settings, CONNECTORS);
  if (settings.start && settings.rate) checkLabel(settings.start, settings.rate);
}

/** With the rate given, a cue whose label does not exist at it is known to be wrong before it is due. */
export function checkCuePlaces(cues: readonly Cue[], song: SongSettings): void {
  if (!song.rate) return;
  const [format, map] = [formatOf(song), song.tempoFile?.map ?? ANY_METER];
  for (const cue of cues) if (!cue.asStored?.time) cue.place(format, map);
}

/** Refuses a change whole. `leadersRate` is the frame rate that the leader has told, if it has. */
export function checkChange(before: Setup, after: Setup, leadersRate: Settings['rate']): void {
  const [was, routing] = [routingOf(before), routingOf(after)];
  if (after.settings !== before.settings || differ(was, routing, 'outputs')) {
    checkSettings({ ...after.settings, ...routing });
    refuseNewDoubles(was, routing, CONNECTORS);
  }

  const { settings, cues } = after;
  const isNewSong =
    differ(before.settings, settings, 'rate', 'start') || before.settings.tempoFile !== settings.tempoFile;
  const keepsLeader = !differ(before.settings, settings, 'source', 'rate');
  if (cues !== before.cues)
    checkCuePlaces(cues, { ...settings, rate: settings.rate ?? (keepsLeader ? leadersRate : undefined) });
  else if (isNewSong) checkCuePlaces(cues, settings);
}

function routingOf({ settings: { source, backups, inputs }, outputs }: Setup): Routing {
  return { source, backups, inputs, outputs: outputs.map(({ spec }) => spec) };
}
