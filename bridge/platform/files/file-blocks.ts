import { constants, createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';

const BLOCK_BYTES = 1 << 18;

/** A file of this size, read once, would push a DAW's samples out of the system's cache. */
const HUGE_BYTES = 2 ** 30;

const WASM_PAGE_BYTES = 1 << 16;
declare const WebAssembly: { Memory: new (size: { initial: number }) => { buffer: ArrayBuffer } };

/** A file from start to end. Linux lets a huge one be read past the cache. */
export async function* fileBlocks(path: string): AsyncGenerator<Buffer> {
  const isHuge = process.platform === 'linux' && (await stat(path)).size > HUGE_BYTES;
  const start = isHuge ? yield* uncachedBlocks(path) : 0;
  yield* createReadStream(path, { highWaterMark: BLOCK_BYTES, ...(start > 0 && { start }) });
}

/** Returns how far it got: some file systems refuse this way of reading. */
async function* uncachedBlocks(path: string): AsyncGenerator<Buffer, number> {
  const file = await open(path, constants.O_RDONLY | constants.O_DIRECT).catch(() => null);
  if (!file) return 0;
  // It needs memory that begins on a page, which nothing else in Node gives.
  const block = Buffer.from(new WebAssembly.Memory({ initial: (16 * BLOCK_BYTES) / WASM_PAGE_BYTES }).buffer);
  try {
    for (let at = 0; ; at += block.length) {
      const read = await file.read(block, 0, block.length, at).catch(() => null);
      if (read?.bytesRead !== block.length) return at;
      for (let part = 0; part < block.length; part += BLOCK_BYTES)
        yield Buffer.from(block.subarray(part, part + BLOCK_BYTES));
    }
  } finally {
    await file.close();
  }
}
