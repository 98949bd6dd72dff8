import { CueRenderer } from '../../plugin/cues/cue-renderer.ts';
import type { CueTrack } from '../../plugin/cues/cue-track.ts';
import type { MidiBytes } from '../../plugin/midi/bytes.ts';
import { Lane } from '../../plugin/render/lane.ts';
import type { Broadcast } from '../../plugin/render/renderer.ts';
import type { Offset } from '../../plugin/time/offset.ts';
import type { Instant } from '../../plugin/time/units.ts';

/** All that one output sends on time: its own signal, if it has one, and its cues. */
export class Lanes {
  due: Instant = Infinity;
  private all: readonly Lane[];
  private latest: Broadcast | null = null;

  constructor(
    private readonly own?: Lane,
    private offset?: Offset,
  ) {
    this.all = own ? [own] : [];
  }

  follow(broadcast: Broadcast, at: Instant): void {
    this.latest = broadcast;
    this.change((lane) => lane.follow(broadcast, at));
  }

  setOffset(offset: Offset): void {
    this.offset = offset;
    this.change((lane) => lane.setOffset(offset));
  }

  setCues(tracks: readonly CueTrack[], now: Instant): void {
    const { own, offset, latest } = this;
    const cues = tracks.map((track) => new Lane(new CueRenderer(track), { offset }));
    this.all = own ? [own, ...cues] : cues;
    this.change((lane) => {
      if (latest && lane !== own) lane.follow(latest, now, true);
    });
  }

  rejoin(): void {
    this.change((lane) => lane.rejoin());
  }

  run(now: Instant): MidiBytes[] {
    const messages: MidiBytes[] = [];
    this.change((lane) => messages.push(...lane.run(now)));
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
