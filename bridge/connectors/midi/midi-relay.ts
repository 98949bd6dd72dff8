import type { MidiBytes } from '../../../plugin/midi/bytes.ts';

type Listener = (name: string, message: MidiBytes) => void;

/** Carries what `--in midi@…` hears to every OSC feed. */
export class MidiRelay {
  private readonly listeners = new Set<Listener>();

  /** Returns its undoing. */
  listen(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  pass(name: string, message: MidiBytes): void {
    for (const listener of this.listeners) listener(name, message);
  }
}
