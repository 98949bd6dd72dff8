/** A Standard MIDI File with one track. */
export const MAP_AT_100_BPM = Buffer.from(
  '4d546864000000060000000100604d54726b0000000b00ff51030927c000ff2f00',
  'hex',
);
