// The other end of an RTP-MIDI session, written from the protocol's description alone.

const word = (value) => [...Buffer.from(Uint32Array.of(value).buffer).swap32()];

/** Invites a listener on a VirtualWorld. `stamp` turns its own seconds into what it puts on packets. */
export function rtpMachine(
  world,
  { port = 6000, to = 5004, ssrc = port, stamp = (at) => Math.round(at * 1e4) } = {},
) {
  const machine = { got: [], answers: [], sequence: 65_000 };
  const invite = (side) =>
    world.send(
      to + side,
      Buffer.from([255, 255, 73, 78, ...word(2), ...word(7), ...word(ssrc), 77, 0]),
      port + side,
    );
  const hear = (side) => (bytes) => {
    const command = Buffer.from(bytes).toString('latin1', 2, 4);
    if (bytes[0] !== 0xff) machine.got.push({ at: world.now(), bytes: Buffer.from(bytes) });
    else if (command !== 'CK') machine.answers.push(command);
    else if (bytes[8] === 0) {
      const answer = [
        255,
        255,
        67,
        75,
        ...word(ssrc),
        1,
        0,
        0,
        0,
        ...bytes.slice(12, 20),
        ...word(0),
        ...word(world.now() * 1e4),
        ...Array(8).fill(0),
      ];
      world.send(to + 1, Buffer.from(answer), port + 1);
    }
    if (bytes[0] === 0xff && command === 'OK' && side === 0) invite(1);
  };
  for (const side of [0, 1]) world.bind(port + side, hear(side));
  /** `list` is the commands with their delta times. */
  machine.send = (at, list, journal = []) => {
    const sequence = machine.sequence++ & 0xffff;
    const flags = 0x80 | (journal.length > 0 ? 0x40 : 0) | (list.length >> 8);
    const head = [
      0x80,
      0x61,
      sequence >> 8,
      sequence & 255,
      ...word(stamp(at)),
      ...word(ssrc),
      flags,
      list.length & 255,
    ];
    world.send(to + 1, Buffer.from([...head, ...list, ...journal]), port + 1);
  };
  invite(0);
  return machine;
}
