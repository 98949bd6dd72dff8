import type { TakeMeta } from './midi-track.ts';

/** Its delta, its mark, its type and its length. */
const SHORTEST_EVENT_BYTES = 4;

/** No event that we read has more data. */
const LONGEST_DATA = 0xff;

/** Meta events of a MIDI file, in typed arrays: a file may hold a million, and an object for each takes 20 times the memory. */
export class MetaEvents {
  private readonly ticks: Float64Array;
  private readonly offsets: Uint32Array;
  private readonly types: Uint8Array;
  private readonly lengths: Uint8Array;
  private count = 0;
  private isSorted = true;

  /** The arrays have room for the most that a file of this size can hold. The part that is never written takes no memory. */
  constructor(fileBytes: number) {
    const room = Math.ceil(fileBytes / SHORTEST_EVENT_BYTES);
    this.ticks = new Float64Array(room);
    this.offsets = new Uint32Array(room);
    this.types = new Uint8Array(room);
    this.lengths = new Uint8Array(room);
  }

  add(tick: number, type: number, at: number, length: number): void {
    const index = this.count++;
    if (index > 0 && tick < (this.ticks[index - 1] ?? 0)) this.isSorted = false;
    this.ticks[index] = tick;
    this.offsets[index] = at;
    this.types[index] = type;
    this.lengths[index] = Math.min(length, LONGEST_DATA);
  }

  /** By tick. Events at one tick keep the order of the file. */
  inOrder(take: TakeMeta): void {
    const { ticks, offsets, types, lengths } = this;
    const order = new Uint32Array(this.count);
    for (let index = 0; index < order.length; index++) order[index] = index;
    if (!this.isSorted) order.sort((a, b) => Math.sign((ticks[a] ?? 0) - (ticks[b] ?? 0)));
    order.forEach((index) =>
      take(ticks[index] ?? 0, types[index] ?? 0, offsets[index] ?? 0, lengths[index] ?? 0),
    );
  }
}
