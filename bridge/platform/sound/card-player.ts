import { SLICE, type SoundTrack } from '../../../plugin/audio/sound-track.ts';
import type { Instant } from '../../../plugin/time/units.ts';
import { now } from '../monotonic-clock.ts';
import type { CardClock } from './card-clock.ts';
import type { BufferSource, SoundContext } from './web-audio.ts';

/** Sound is made this far ahead, so that a busy moment makes no gap. A start or a stop has it made again. */
const AHEAD_SECONDS = 0.3;
const SLICES_IN_BUFFER = 16;

/** Time to make sound again and hand it over. */
const REMAKE_SECONDS = 0.01;

/** Sound that was made for instants this far from the true ones is made again. */
const SLIP_SECONDS = 0.00025;

/** Hands sound to the card in buffers that follow each other to the sample. No script runs on the card's own thread. */
export class CardPlayer {
  readonly channels: number;
  private readonly scratch: Float32Array[];
  private scheduled: { readonly source: BufferSource; readonly first: number; end: number }[] = [];
  /** The first slice that has not been made. */
  private next: number | null = null;
  /** When that slice would be heard, by the card's clock as it stood at the last filling. */
  private nextHeardAt = NaN;

  constructor(
    private readonly context: SoundContext,
    private readonly clock: Pick<CardClock, 'askedAt' | 'latency' | 'period' | 'pace'>,
    private readonly tracks: ReadonlyMap<number, SoundTrack>,
  ) {
    const { destination } = context;
    this.channels = destination.channelCount = destination.maxChannelCount;
    destination.channelInterpretation = 'discrete';
    this.scratch = Array.from({ length: this.channels }, () => new Float32Array(SLICE * SLICES_IN_BUFFER));
  }

  get lead(): number {
    return this.clock.latency + 2 * this.clock.period + 2 * REMAKE_SECONDS + this.secondsOf(1);
  }

  /** When the sound that has been made ends. */
  get madeTo(): Instant {
    return this.next === null ? now() : this.heardAt(this.next);
  }

  /** Keeps sound ready ahead of the card. */
  fill(): void {
    if (Math.abs(this.madeTo - this.nextHeardAt) > SLIP_SECONDS) this.remake();
    else this.extend();
  }

  /** Takes back all that the card has not asked for yet, and makes it again. */
  remake(): void {
    const cut = this.earliest();
    for (const buffer of this.scheduled.filter(({ end }) => end > cut)) {
      if (buffer.first >= cut) buffer.source.disconnect();
      buffer.source.stop(this.secondsOf((buffer.end = cut)));
    }
    this.scheduled = this.scheduled.filter(({ first }) => first < cut);
    this.next &&= Math.min(this.next, cut);
    this.extend();
  }

  private extend(): void {
    const { context, tracks } = this;
    const playing = this.sliceAt(context.currentTime);
    if (this.next === null || this.next <= playing) {
      const first = this.earliest();
      for (const track of tracks.values()) track.skip(this.next ?? first, first);
      this.next = first;
    }
    while (this.secondsOf(this.next) < context.currentTime + AHEAD_SECONDS)
      this.next = this.schedule(this.next);
    this.nextHeardAt = this.madeTo;
    for (const { source, end } of this.scheduled) if (end < playing) source.disconnect();
    this.scheduled = this.scheduled.filter(({ end }) => end >= playing);
    for (const track of tracks.values()) track.forgetBefore(playing - 1);
  }

  private earliest(): number {
    return this.sliceAt(this.context.currentTime + this.clock.period + REMAKE_SECONDS) + 1;
  }

  private sliceAt(played: number): number {
    return Math.floor((played * this.context.sampleRate) / SLICE);
  }

  private secondsOf(slice: number): number {
    return (slice * SLICE) / this.context.sampleRate;
  }

  private heardAt(slice: number): Instant {
    return this.clock.askedAt(this.secondsOf(slice)) + this.clock.latency;
  }

  /** Returns the slice after it. */
  private schedule(first: number): number {
    const { context, scratch } = this;
    const tracks = [...this.tracks.values()].filter(({ plan }) =>
      plan.channels.every((channel) => channel < this.channels),
    );
    const used = scratch.slice(0, Math.max(0, ...tracks.flatMap(({ plan }) => plan.channels)) + 1);
    for (const samples of used) samples.fill(0);
    for (let index = 0; index < SLICES_IN_BUFFER; index++)
      for (const track of tracks) {
        const into = track.plan.channels.flatMap(
          (channel) => used[channel]?.subarray(index * SLICE, (index + 1) * SLICE) ?? [],
        );
        track.render(first + index, this.heardAt(first + index), this.clock.pace / context.sampleRate, into);
      }
    const buffer = context.createBuffer(used.length, SLICE * SLICES_IN_BUFFER, context.sampleRate);
    used.forEach((samples, channel) => buffer.copyToChannel(samples, channel));
    const source = context.createBufferSource();
    source.buffer = buffer;
    source.connect(context.destination);
    // If making it took too long, its beginning is left out. Played late, it would overlap the next.
    const from = Math.max(first, this.sliceAt(context.currentTime + this.clock.period) + 1);
    if (from < first + SLICES_IN_BUFFER) source.start(this.secondsOf(from), this.secondsOf(from - first));
    else return first + SLICES_IN_BUFFER;
    this.scheduled.push({ source, first, end: first + SLICES_IN_BUFFER });
    return first + SLICES_IN_BUFFER;
  }
}
