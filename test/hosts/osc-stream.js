// The two framings of OSC on a stream, as a strict desk reads and writes them.

export const slip = (packet) =>
  Buffer.from([
    0xc0,
    ...[...packet].flatMap((byte) => ({ 0xc0: [0xdb, 0xdc], 0xdb: [0xdb, 0xdd] })[byte] ?? byte),
    0xc0,
  ]);

/** Returns a function that takes bytes, and gives the packets that they complete, or null if they are not in `framing`. */
export function strictReader(framing) {
  let held = Buffer.alloc(0);
  return (bytes) => {
    held = Buffer.concat([held, bytes]);
    const packets = [];
    while (held.length > 0) {
      if (held[0] !== (framing === 'slip' ? 0xc0 : 0)) return null;
      const start = framing === 'slip' ? 1 : 4;
      const end = framing === 'slip' ? held.indexOf(0xc0, 1) : held.length < 4 ? -1 : 4 + held.readUInt32BE();
      if (end < 0 || end > held.length) break;
      if (end > start) packets.push(held.subarray(start, end));
      held = held.subarray(framing === 'slip' ? end + 1 : end);
    }
    return packets;
  };
}
