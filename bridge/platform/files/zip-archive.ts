// A zip file, read from its directory. The libraries trust the sizes that it states, or unpack all of a part that lies.
//   end      50 4B 05 06, the directory's offset at 16
//   entry    50 4B 01 02, method at 10, packed size at 20, size at 24, lengths of name, extra and comment at 28, offset at 42
//   part     50 4B 03 04, lengths of name and extra at 26, then those two and the data
// A size or offset of FFFFFFFF is in the entry's extra field 0001, or in the Zip64 end, as 8 bytes.
import { inflateRawSync } from 'node:zlib';

const END = Buffer.from('PK\x05\x06');
const ZIP64_END = Buffer.from('PK\x06\x06');
const ENTRY = 0x02014b50;
const ZIP64_FIELD = 1;
const IN_ZIP64 = 0xffffffff;
const STORED = 0;

export interface ZipEntry {
  readonly name: string;
  /** As the file states it, which may be false. */
  readonly size: number;
  /** Null if it holds more than `maxBytes`. Throws if it is damaged. */
  unpack(maxBytes: number): Buffer | null;
}

/** Throws if the file is damaged. */
export function zipEntries(zip: Buffer): ZipEntry[] {
  const end = zip.lastIndexOf(END);
  if (end < 0) throw new Error('The zip file has no directory.');
  let at = zip.readUInt32LE(end + 16);
  if (at === IN_ZIP64) at = Number(zip.readBigUInt64LE(zip.lastIndexOf(ZIP64_END, end) + 48));
  const entries: ZipEntry[] = [];
  while (zip.readUInt32LE(at) === ENTRY) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    const extraEnd = nameEnd + zip.readUInt16LE(at + 30);
    const wide = zip64Numbers(zip.subarray(nameEnd, extraEnd));
    const [size = 0, packedSize = 0, offset = 0] = [24, 20, 42]
      .map((field) => zip.readUInt32LE(at + field))
      .map((number) => (number === IN_ZIP64 ? wide.shift() : number));
    const method = zip.readUInt16LE(at + 10);
    entries.push({
      name: zip.toString('utf8', at + 46, nameEnd),
      size,
      unpack(maxBytes) {
        const from = offset + 30 + zip.readUInt16LE(offset + 26) + zip.readUInt16LE(offset + 28);
        const packed = zip.subarray(from, from + packedSize);
        const bytes = method === STORED ? packed : inflate(packed, size, maxBytes);
        return bytes && bytes.length <= maxBytes ? bytes : null;
      },
    });
    at = extraEnd + zip.readUInt16LE(at + 32);
  }
  return entries;
}

function zip64Numbers(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP64_FIELD) continue;
    const length = Math.min(3, extra.readUInt16LE(at + 2) >> 3);
    return Array.from({ length }, (_, index) => Number(extra.readBigUInt64LE(at + 4 + 8 * index)));
  }
  return [];
}

function inflate(packed: Buffer, statedSize: number, maxBytes: number): Buffer | null {
  try {
    // One chunk of the stated size saves joining many, which would double the memory.
    const chunkSize = Math.min(statedSize, maxBytes) + 1024;
    return inflateRawSync(packed, { chunkSize, maxOutputLength: maxBytes + 1 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return null;
    throw error;
  }
}
