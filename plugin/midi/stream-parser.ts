import {
  CLOCK,
  END_OF_SYSEX,
  QUARTER_FRAME,
  SONG_POSITION,
  SONG_SELECT,
  SYSEX,
  type MidiBytes,
} from './bytes.ts';

/** Room for a synthesizer's patch dump, while still fitting in one datagram. */
export const MAX_SYSEX_BYTES = 60_000;

/** The length of a message that is not SysEx, with its status byte. */
export function messageLength(status: number): number {
  if (status < SYSEX) return (status & 0xe0) === 0xc0 ? 2 : 3;
  if (status === SONG_POSITION) return 3;
  return status === QUARTER_FRAME || status === SONG_SELECT ? 2 : 1;
}

/**
 * Turns a MIDI byte stream, cut up in any way, into whole messages with their status bytes.
 * Stray data bytes, unfinished messages and SysEx past the cap are dropped and counted.
 */
export class MidiStreamParser {
  droppedBytes = 0;
  private pending: number[] = [];
  private runningStatus = 0;

  constructor(private readonly maxSysexBytes = MAX_SYSEX_BYTES) {}

  /** Whether the bytes so far end in the middle of a message. */
  get inMessage(): boolean {
    return this.pending.length > 0;
  }

  push(bytes: Iterable<number>): MidiBytes[] {
    const messages: MidiBytes[] = [];
    for (const byte of bytes) {
      const message = byte >= CLOCK ? [byte] : byte & 0x80 ? this.takeStatus(byte) : this.takeData(byte);
      if (message) messages.push(message);
    }
    return messages;
  }

  private takeStatus(status: number): MidiBytes | null {
    if (status === END_OF_SYSEX && this.pending[0] === SYSEX) return this.finish(status);
    this.drop();
    this.runningStatus = status < SYSEX ? status : 0;
    if (status === END_OF_SYSEX) this.droppedBytes++;
    else if (status !== SYSEX && messageLength(status) === 1) return [status];
    else this.pending.push(status);
    return null;
  }

  private takeData(byte: number): MidiBytes | null {
    if (this.pending.length === 0 && this.runningStatus) this.pending.push(this.runningStatus);
    const status = this.pending[0];
    if (status && status !== SYSEX && this.pending.length + 1 === messageLength(status))
      return this.finish(byte);
    this.pending.push(byte);
    if (!status || this.pending.length >= this.maxSysexBytes) this.drop();
    return null;
  }

  private finish(lastByte: number): MidiBytes {
    const message = this.pending;
    message.push(lastByte);
    this.pending = [];
    return message;
  }

  private drop(): void {
    this.droppedBytes += this.pending.length;
    this.pending = [];
  }
}
