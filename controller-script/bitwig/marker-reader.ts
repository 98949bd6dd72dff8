import { MAX_MARKERS, type Marker } from '../../plugin/protocol/script-messages.ts';
import { guard } from './guard.ts';

const MAX_NAME_LENGTH = 48;

/** Observes the arranger's cue markers. */
export class MarkerReader {
  changed = true;
  private readonly slots: API.CueMarker[] = [];

  constructor() {
    const bank = host.createArranger().createCueMarkerBank(MAX_MARKERS);
    const note = guard(() => (this.changed = true));
    for (let index = 0; index < MAX_MARKERS; index++) {
      const slot = bank.getItemAt(index);
      slot.exists().addValueObserver(note);
      slot.name().addValueObserver(note);
      slot.position().addValueObserver(note);
      this.slots.push(slot);
    }
  }

  read(): Marker[] {
    return this.slots
      .filter((slot) => slot.exists().get())
      .map((slot) => ({ name: slot.name().get().slice(0, MAX_NAME_LENGTH), beats: slot.position().get() }));
  }
}
