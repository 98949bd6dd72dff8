// Receivers written from the MIDI specification alone, sharing no code with the engine that they judge.

export const hex = (bytes) =>
  Buffer.from(bytes)
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$& ');
export const bytesOf = (text) => [...Buffer.from(text.replaceAll(' ', ''), 'hex')];

/** A drum machine: for each clock that it plays, when, and which clock of the song it takes that to be. */
export function playClock(messages) {
  const ticks = [];
  let running = false;
  let tick = 0;
  for (const { at, bytes } of messages) {
    if (bytes[0] === 0xfa) tick = 0;
    if (bytes[0] === 0xfa || bytes[0] === 0xfb) running = true;
    if (bytes[0] === 0xfc) running = false;
    if (bytes[0] === 0xf2 && running) throw new Error('a Song Position Pointer came while running');
    if (bytes[0] === 0xf2) tick = 6 * (bytes[1] + 128 * bytes[2]);
    if (bytes[0] === 0xf8 && running) ticks.push({ at, tick: tick++ });
  }
  return ticks;
}

/** All but the clocks and quarter frames, in hex. */
export function announcements(messages) {
  return messages
    .filter(({ bytes }) => bytes[0] !== 0xf8 && bytes[0] !== 0xf1)
    .map(({ bytes }) => hex(bytes));
}

/** A timecode reader: for each whole forward sequence, when piece 0 came and the frames since midnight that it names. */
export function readMtc(messages) {
  const sequences = [];
  let pieces = [];
  for (const { at, bytes } of messages) {
    if (bytes[0] === 0xf0 && bytes[3] === 1 && bytes[4] === 1) pieces = [];
    if (bytes[0] !== 0xf1) continue;
    if (bytes[1] >> 4 !== pieces.length) pieces = [];
    if (bytes[1] >> 4 === pieces.length) pieces.push({ at, nibble: bytes[1] & 15 });
    if (pieces.length < 8) continue;
    const [frame, second, minute, top] = [0, 2, 4, 6].map(
      (low) => pieces[low].nibble + 16 * pieces[low + 1].nibble,
    );
    const code = top >> 5;
    const minutes = (top & 31) * 60 + minute;
    const dropped = code === 2 ? 2 * (minutes - Math.floor(minutes / 10)) : 0;
    sequences.push({
      at: pieces[0].at,
      code,
      frames: (minutes * 60 + second) * [24, 25, 30, 30][code] + frame - dropped,
    });
    pieces = [];
  }
  return sequences;
}
