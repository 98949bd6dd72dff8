import { CueRenderer, type CueOptions } from '../../../plugin/cues/cue-renderer.ts';
import { packTrack, type CueTrack } from '../../../plugin/cues/cue-track.ts';
import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { Lane } from '../../../plugin/render/lane.ts';
import type { Broadcast } from '../../../plugin/render/renderer.ts';
import type { Offset } from '../../../plugin/time/offset.ts';
import type { Instant } from '../../../plugin/time/units.ts';

/** All that one output sends on time: its own signal, if it has one, and its cues. */
export class Lanes {
  due: Instant = Infinity;
  private readonly all: Lane[];
  private readonly cues = new Map<
    CueTrack['unit'],
    { readonly lane: Lane; readonly renderer: CueRenderer }
  >();
  private latest: Broadcast | null = null;

  constructor(
    private readonly cueOptions: CueOptions,
    private readonly own?: Lane,
    private offset?: Offset,
  ) {
    this.all = own ? [own] : [];
  }

  /** `known` marks a broadcast that is already in force, which a delayed output takes without its delay. */
  follow(broadcast: Broadcast, at: Instant, known = false): void {
    this.latest = broadcast;
    this.change((lane) => lane.follow(broadcast, at, known));
  }

  setOffset(offset: Offset): void {
    this.offset = offset;
    this.change((lane) => lane.setOffset(offset));
  }

  /** A new list goes into the old lane, so that an output with an offset carries on from its own position. */
  setCues(tracks: readonly CueTrack[], now: Instant): void {
    for (const [unit, { lane, renderer }] of this.cues)
      renderer.setTrack(
        tracks.find((track) => track.unit === unit) ?? packTrack(unit, []),
        lane.ownTime(now),
      );
    for (const track of tracks.filter(({ unit }) => !this.cues.has(unit))) {
      const renderer = new CueRenderer(track, this.cueOptions);
      const lane = new Lane(renderer, { offset: this.offset });
      if (this.latest) lane.follow(this.latest, now, true);
      this.cues.set(track.unit, { lane, renderer });
      this.all.push(lane);
    }
    this.change(() => undefined);
  }

  rejoin(): void {
    this.change((lane) => lane.rejoin());
  }

  /** With `cuesOnly`, its own signal is rendered and thrown away, so that it keeps its place. */
  run(now: Instant, cuesOnly = false): MidiBytes[] {
    const messages: MidiBytes[] = [];
    this.change((lane) => {
      const due = lane.run(now);
      if (!cuesOnly || lane !== this.own) messages.push(...due);
    });
    return messages;
  }

  close(now: Instant): MidiBytes[] {
    return this.own?.close(now) ?? [];
  }

  private change(action: (lane: Lane) => void): void {
    this.due = Infinity;
    for (const lane of this.all) {
      action(lane);
      this.due = Math.min(this.due, lane.nextDue());
    }
  }
}
