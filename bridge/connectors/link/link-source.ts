import { clamp } from '../../../plugin/arithmetic.ts';
import type { InputQuality } from '../../../plugin/follow/follower.ts';
import { InputError } from '../../../plugin/input-error.ts';
import { LINK_TEMPO_RANGE } from '../../../plugin/link/link-codec.ts';
import { LinkFollower } from '../../../plugin/link/link-follower.ts';
import { USUAL_QUANTUM, signatureOf } from '../../../plugin/link/quantum.ts';
import { SongMeters } from '../../../plugin/link/song-meters.ts';
import { NO_OFFSET, offsetSeconds } from '../../../plugin/time/offset.ts';
import { pointOf } from '../../../plugin/time/position.ts';
import { TempoMap, atOneTempo } from '../../../plugin/time/tempo-map.ts';
import { positionAt } from '../../../plugin/time/timeline.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { givesTempo } from '../../core/assumed-tempo.ts';
import { blockedBy } from '../../core/sources/source-fault.ts';
import type { Reading, Source, SourceCommand, SourceContext, SourcePlan } from '../../core/sources/source.ts';
import type { Song } from '../../core/song-settings.ts';
import { defineKind, type Options } from '../../core/spec/spec.ts';
import { LINK_OPTIONS, LinkPresence, parseInterface, type LinkNeeds } from './link-presence.ts';

/** The meters that the user has given, or else one whose bar is the quantum. */
function metersOf({ settings, tempoMap }: Song, quantum = USUAL_QUANTUM): SongMeters {
  const given = settings.meter ?? settings.tempoFile;
  return new SongMeters(
    given ? tempoMap : TempoMap.fromChanges([{ beats: 0, signature: signatureOf(quantum) }]),
  );
}

/** A Link session leads. */
class LinkSource implements Source {
  readonly name = 'link';
  readonly schedules = true;
  readonly unit = 'beats';
  readonly asLocated = atOneTempo;
  private readonly presence: LinkPresence;
  private readonly follower: LinkFollower;
  private map: TempoMap;
  private meters: SongMeters;

  constructor(
    address: string | undefined,
    private readonly options: Options<typeof LINK_OPTIONS>,
    private readonly context: SourceContext,
    private readonly needs: LinkNeeds,
  ) {
    const { quantum, offset = NO_OFFSET } = options;
    this.map = needs.tempoMap;
    this.meters = metersOf(needs, quantum);
    this.presence = new LinkPresence(address, needs, (now) => {
      this.update(now);
      context.changed(now);
    });
    const delay = (): number => offsetSeconds(offset, context.format().rate);
    this.follower = new LinkFollower(this.presence.peer, {
      quantum,
      meters: () => this.meters,
      delay,
      lookAhead: context.lookAhead,
    });
  }

  read(): Reading {
    const { settled, peers, assumesTempo } = this.presence.peer;
    return {
      timeline: this.follower.timeline,
      lock: settled ? 'locked' : 'none',
      known: { position: settled, tempo: settled, rate: true },
      tempoAssumed: assumesTempo,
      peers,
      fault: blockedBy('source-port', this.presence.fault()),
    };
  }

  takes(): SourceCommand['type'][] {
    return ['play', 'stop', 'tempo', 'locate', 'nudge'];
  }

  quality(): InputQuality {
    return { jitter: this.presence.peer.roundTrip / 2, phaseError: this.follower.correction };
  }

  shift(seconds: number, now: Instant): void {
    this.follower.nudge(seconds);
    if (this.presence.peer.settled) this.follower.update(now);
  }

  obey(command: SourceCommand, now: Instant): undefined {
    const { follower, context } = this;
    const { peer } = this.presence;
    if (!peer.settled) throw new InputError('Link is still looking for a session. Try again in a moment.');
    switch (command.type) {
      case 'play':
        follower.play(command.at ?? now, this.needs.platform.now());
        break;
      case 'stop':
        peer.setPlaying(false, now);
        break;
      case 'tempo':
        if (command.bpm !== clamp(command.bpm, ...LINK_TEMPO_RANGE))
          throw new InputError(
            `Link takes ${LINK_TEMPO_RANGE.join(' to ')} BPM. Choose a tempo between those.`,
          );
        peer.setTimeline(command.bpm, peer.beatAt(now), now);
        peer.assumesTempo = false;
        break;
      case 'locate': {
        const map = new TempoMap([atOneTempo(positionAt(follower.timeline, now))]);
        follower.locate(pointOf(context.resolve(command.position, now), map).beats, now);
        break;
      }
      default:
        throw new InputError(`Link leads, and has no ${command.type}. Do that in the app.`);
    }
    follower.update(now);
  }

  /** `LinkPresence` polls the session on a timer of its own, so this only takes up new settings. */
  poll(now: Instant): void {
    if (this.needs.tempoMap !== this.map) this.update(now);
  }

  close(): void {
    this.presence.close();
  }

  private update(now: Instant): void {
    const { needs } = this;
    const { peer } = this.presence;
    // The tempo of a session with others in it is theirs.
    if (peer.peers > 0) peer.assumesTempo = false;
    if (needs.tempoMap !== this.map) {
      [this.map, this.meters] = [needs.tempoMap, metersOf(needs, this.options.quantum)];
      if (peer.assumesTempo && givesTempo(needs.settings)) {
        peer.setTimeline(this.map.atBeats(0).tempo, peer.beatAt(now), now);
        peer.assumesTempo = false;
      }
    }
    this.follower.update(now);
  }
}

export const linkSource = defineKind({
  title: 'Ableton Link',
  example: 'link[@ADDRESS]',
  port: parseInterface,
  portIsOptional: true,
  options: LINK_OPTIONS,
  build: (options, address): SourcePlan<LinkNeeds> => ({
    daw: 'link',
    open: (context, needs) => new LinkSource(address, options, context, needs),
  }),
});
