import { roundTo } from '../../../plugin/arithmetic.ts';
import { LINK_TEMPO_RANGE } from '../../../plugin/link/link-codec.ts';
import { LinkLeader, type LinkNotice } from '../../../plugin/link/link-leader.ts';
import { NO_OFFSET, offsetSeconds } from '../../../plugin/time/offset.ts';
import { mapSegments, segmentAt, successor } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { HOW_TO_GIVE_TEMPO, givesTempo } from '../../core/assumed-tempo.ts';
import type { Attachment } from '../../core/attachment.ts';
import type { Hub, TransportFeed } from '../../core/hub.ts';
import type { OutputPlan } from '../../core/outputs/output-plan.ts';
import { defineKind, type Options } from '../../core/spec/spec.ts';
import { LINK_OPTIONS, LinkPresence, parseInterface, type LinkNeeds } from './link-presence.ts';

export interface LinkOutputNeeds extends LinkNeeds {
  readonly hub: TransportFeed & Pick<Hub, 'source'>;
}

const RIVAL = 'Another program is leading the Link session too. Let only one lead.';
const TEMPO_ASSUMED = `No tempo has been given, so the apps get only starts and stops, and keep their own tempo and beat. ${HOW_TO_GIVE_TEMPO}`;

const outOfRange = (tempo: number): string =>
  `Link takes ${LINK_TEMPO_RANGE.join(' to ')} BPM, so it cannot follow ${roundTo(tempo, 1)}.`;

function textOf(notice: LinkNotice): string {
  if (notice.type === 'rival') return RIVAL;
  if (notice.type === 'out-of-range') return outOfRange(notice.tempo);
  const edit = notice.tempo === null ? 'moved the beat' : `set ${roundTo(notice.tempo, 2)} BPM`;
  return `A Link peer ${edit}. Tickwire leads, and will set it back.`;
}

/** Whether we have a tempo to set. That of a leader which has fallen silent is out of date, unless the user gave it. */
function hasTempo({ hub, settings }: LinkOutputNeeds): boolean {
  const { tempoAssumed, lock } = hub.transport;
  return !tempoAssumed && (lock !== 'none' || (hub.source.unit === 'seconds' && givesTempo(settings)));
}

/** Goes by the song's own tempo, so that a shuttle or a jog is no fault. */
function tempoFault({ timeline, known }: TransportFeed['transport'], now: Instant): string | null {
  const { steadyTempo, tempo: passing } = segmentAt(timeline, now);
  const [tempo, [slowest, fastest]] = [roundTo(steadyTempo ?? passing, 1), LINK_TEMPO_RANGE];
  return known.tempo && (tempo < slowest || tempo > fastest)
    ? `${outOfRange(tempo)} Change the tempo.`
    : null;
}

function leadLink(
  address: string | undefined,
  options: Options<typeof LINK_OPTIONS>,
  needs: LinkOutputNeeds,
): Attachment {
  const { hub, platform, log } = needs;
  let { offset = NO_OFFSET } = options;
  let awaited: { readonly at: Instant; readonly cancel: () => void } | null = null;
  const presence = new LinkPresence(address, needs, update);
  const leader = new LinkLeader(presence.peer, {
    quantum: options.quantum,
    notice: (notice) => log.warn(textOf(notice), notice.type === 'rival' ? 'listed' : 'harmless'),
  });
  const stopListening = hub.listen((_, now) => update(now));

  function update(now: Instant): void {
    const { timeline, format, known } = hub.transport;
    if (!known.tempo || !known.position) return leader.accompany(null, now);
    const delay = offsetSeconds(offset, format.rate);
    const delayed = mapSegments(timeline, (segment) => ({ ...segment, at: segment.at + delay }));
    if (hasTempo(needs)) leader.lead(delayed, now);
    else leader.accompany(delayed, now);
    // Link cannot be told of a loop's end or a new tempo ahead of time.
    const at = successor(segmentAt(delayed, now))?.at;
    if (at === awaited?.at) return;
    awaited?.cancel();
    const cancel =
      at !== undefined &&
      platform.after(at - now, () => {
        awaited = null;
        update(platform.now());
      });
    awaited = cancel ? { at, cancel } : null;
  }

  function advice(): string | null {
    const { known, tempoAssumed } = hub.transport;
    // A leader that has yet to tell its tempo is no problem of ours: it will, when it plays.
    if (known.tempo && tempoAssumed && presence.peer.peers > 0) return TEMPO_ASSUMED;
    return leader.hasRival(platform.now()) ? RIVAL : null;
  }

  return {
    fault: () => presence.fault() ?? tempoFault(hub.transport, platform.now()),
    advice,
    peers: () => presence.peer.peers,
    setOffset: (next) => (offset = next),
    close() {
      stopListening();
      awaited?.cancel();
      presence.close();
    },
  };
}

export const linkOutput = defineKind({
  title: 'Ableton Link',
  example: 'link[@ADDRESS]',
  port: parseInterface,
  portIsOptional: true,
  options: LINK_OPTIONS,
  build: (options, address): OutputPlan<LinkOutputNeeds> => ({
    offset: options.offset,
    chases: 'link',
    attach: (needs) => leadLink(address, options, needs),
  }),
});
