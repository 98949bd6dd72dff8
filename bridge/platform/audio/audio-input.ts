import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { InputError } from '../../../plugin/input-error.ts';
import { fileError } from '../files/read-file.ts';
import { integerFrom, oneOf } from '../../core/spec/option-values.ts';
import { MAX_CHANNELS, SAMPLE_FORMATS, SAMPLE_RATES, frameBytes, type PcmFormat } from './pcm.ts';
import { HOW_TO_CONVERT, isWav, readWavHeader, type ByteReader, type WavHeader } from './wav.ts';

export const STANDARD_INPUT = '-';

/** Readers for how raw audio is described, and for which channel to use. */
export const AUDIO_VALUES = {
  format: (text: string) => oneOf(...SAMPLE_FORMATS)(text.replace(/_?le$/i, '')),
  'sample-rate': integerFrom(...SAMPLE_RATES),
  channels: integerFrom(1, MAX_CHANNELS),
  channel: integerFrom(1, MAX_CHANNELS),
};

const OTHER_FORMATS = /^(ID3|fLaC|OggS|FORM|caff|RIFX|riff|[^]{4}ftyp)/;
const FILE_BLOCK_BYTES = 1 << 18;

/** A WAV or raw PCM, from a file or a pipe, a block at a time. */
export class AudioInput implements ByteReader {
  readonly name: string;
  bytesRead = 0;
  private readonly chunks: AsyncIterator<Buffer, undefined>;
  private header?: Promise<WavHeader | null>;
  private rest: Buffer = Buffer.alloc(0);

  constructor(
    private readonly path: string,
    private readonly stream: Readable = path === STANDARD_INPUT
      ? process.stdin
      : createReadStream(path, { highWaterMark: FILE_BLOCK_BYTES }),
  ) {
    this.name = path === STANDARD_INPUT ? 'standard input' : path;
    this.chunks = stream[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  }

  /** `raw` describes audio that has no header. It may be opened again, with another description. */
  async open(raw: Partial<PcmFormat>): Promise<WavHeader> {
    const { format = 's16', sampleRate = 48_000, channels = 1 } = raw;
    return (
      (await (this.header ??= this.readHeader(raw))) ?? { format, sampleRate, channels, dataBytes: null }
    );
  }

  /** Null for raw audio. */
  private async readHeader(raw: Partial<PcmFormat>): Promise<WavHeader | null> {
    const start = await this.read(12);
    const fail = (why: string): InputError => new InputError(`${this.name}: ${why}`);
    if (isWav(start)) {
      return readWavHeader(this).catch((error: unknown) => {
        throw error instanceof InputError ? fail(error.message) : error;
      });
    }
    if (start.length === 0) throw fail('it is empty. Check that the recording or the pipe worked.');
    const mayBeRaw =
      this.path === STANDARD_INPUT || raw.format !== undefined || /\.(raw|pcm)$/i.test(this.path);
    if (!mayBeRaw || OTHER_FORMATS.test(start.toString('latin1')))
      throw fail(`it is not a WAV file. ${HOW_TO_CONVERT}`);
    this.rest = Buffer.concat([start, this.rest]);
    return null;
  }

  /** Whole sample frames, as they arrive. */
  async *blocks(header: WavHeader): AsyncGenerator<Buffer> {
    const size = frameBytes(header);
    do {
      const usable = Math.min(this.rest.length, (header.dataBytes ?? Infinity) - this.bytesRead);
      const block = this.take(usable - (usable % size));
      this.bytesRead += block.length;
      if (block.length > 0) yield block;
    } while (this.bytesRead + size <= (header.dataBytes ?? Infinity) && (await this.fill()));
  }

  async read(count: number): Promise<Buffer> {
    while (this.rest.length < count && (await this.fill()));
    return this.take(count);
  }

  async skip(count: number): Promise<void> {
    let left = count;
    do left -= this.take(left).length;
    while (left > 0 && (await this.fill()));
  }

  close(): void {
    this.stream.destroy();
  }

  private take(count: number): Buffer {
    const taken = this.rest.subarray(0, count);
    this.rest = this.rest.subarray(count);
    return taken;
  }

  private async fill(): Promise<boolean> {
    const { value } = await this.chunks.next().catch((error: unknown) => {
      throw fileError('read', this.name, error);
    });
    if (value) this.rest = this.rest.length > 0 ? Buffer.concat([this.rest, value]) : value;
    return value !== undefined;
  }
}
