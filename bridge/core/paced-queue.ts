import type { Clock } from './system.ts';

/** So that no input holds up a command or a cue for long. */
const SLICE_SECONDS = 0.004;

/** Works through items in order: at once while they are few, and otherwise a slice at a time. */
export class PacedQueue<Item> {
  private readonly batches: (readonly Item[])[] = [];
  private next = 0;
  private waiting = 0;
  private busy = false;

  constructor(
    private readonly clock: Clock,
    private readonly work: (item: Item) => void,
  ) {}

  get length(): number {
    return this.waiting;
  }

  add(items: readonly Item[]): void {
    if (items.length === 0) return;
    this.batches.push(items);
    this.waiting += items.length;
    if (!this.busy) this.run();
  }

  private run(): void {
    const end = this.clock.now() + SLICE_SECONDS;
    this.busy = true;
    try {
      do this.work(this.take());
      while (this.waiting > 0 && this.clock.now() < end);
    } finally {
      this.busy = this.waiting > 0;
      if (this.busy) this.clock.after(0, () => this.run());
    }
  }

  private take(): Item {
    const [batch = []] = this.batches;
    const item = batch[this.next++] as Item;
    if (this.next === batch.length) {
      this.batches.shift();
      this.next = 0;
    }
    this.waiting--;
    return item;
  }
}
