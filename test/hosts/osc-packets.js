// OSC 1.0, written from its specification alone.

const text = (value) => Buffer.concat([Buffer.from(value)], (Buffer.byteLength(value) + 4) & ~3);
const number = (size, write) => (value) => {
  const bytes = Buffer.alloc(size);
  bytes[write](value);
  return bytes;
};
const int = number(4, 'writeInt32BE');
const WRITERS = {
  i: int,
  f: number(4, 'writeFloatBE'),
  d: number(8, 'writeDoubleBE'),
  h: number(8, 'writeBigInt64BE'),
  s: text,
  S: text,
  m: (bytes) => Buffer.from(bytes),
  b: (bytes) => Buffer.concat([int(bytes.length), Buffer.from(bytes)], 4 + ((bytes.length + 3) & ~3)),
};

/** With `types` null, as an old sender would. */
export function osc(address, types = '', ...args) {
  if (types === null) return text(address);
  const data = [...types].filter((tag) => WRITERS[tag]).map((tag, index) => WRITERS[tag](args[index]));
  return Buffer.concat([text(address), text(`,${types}`), ...data]);
}

/** `time` is seconds since 1970, or null for "immediately". */
export function bundle(time, ...packets) {
  const tag = number(
    8,
    'writeBigUInt64BE',
  )(time === null ? 1n : BigInt(Math.round(time * 2 ** 32)) + (2208988800n << 32n));
  return Buffer.concat([text('#bundle'), tag, ...packets.flatMap((packet) => [int(packet.length), packet])]);
}

/** `[address, types, ...args]` */
export function readOsc(packet) {
  const bytes = Buffer.from(packet);
  let at = 0;
  const take = (size) => bytes.subarray(at, (at += (size + 3) & ~3));
  const readText = () =>
    take(bytes.indexOf(0, at) - at + 1)
      .toString()
      .replace(/\0+$/, '');
  const readers = {
    s: readText,
    i: () => take(4).readInt32BE(),
    f: () => take(4).readFloatBE(),
    d: () => take(8).readDoubleBE(),
    b: (size = readers.i()) => [...take(size).subarray(0, size)],
  };
  const [address, types] = [readText(), readText().slice(1)];
  return [address, types, ...[...types].map((tag) => readers[tag]())];
}
