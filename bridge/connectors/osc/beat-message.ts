import type { MidiBytes } from '../../../plugin/midi/bytes.ts';
import { BeatRenderer } from '../../../plugin/render/beat-renderer.ts';

/** `/transport/beat i i`. The timing thread fills in a template, so that it never has to load an OSC library. */
export function oscBeatRenderer(prefix = ''): BeatRenderer<MidiBytes> {
  const address = Buffer.from(`${prefix}/transport/beat`);
  const tagsAt = (address.length + 4) & ~3;
  const template = Buffer.alloc(tagsAt + 12);
  address.copy(template);
  template.write(',ii', tagsAt);
  return new BeatRenderer(({ bar, beat }) => {
    template.writeInt32BE(bar | 0, tagsAt + 4);
    template.writeInt32BE(beat, tagsAt + 8);
    return [...template];
  });
}
