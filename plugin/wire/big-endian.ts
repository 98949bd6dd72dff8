// Network packets, read and written a field at a time. ES2015 has no 64-bit integers, so those are exact to 53 bits.

const WORD = 0x1_0000_0000;

/** Reading past the end gives zeros, and sets `overran`. */
export class WireReader {
  overran = false;
  private at = 0;

  constructor(private readonly data: ArrayLike<number>) {}

  get left(): number {
    return this.data.length - this.at;
  }

  peek(): number {
    return this.data[this.at] ?? 0;
  }

  unsigned(bytes: 1 | 2 | 3 | 4): number {
    let value = 0;
    for (let count = 0; count < bytes; count++) {
      if (this.left > 0) value = value * 256 + (this.data[this.at++] ?? 0);
      else this.overran = true;
    }
    return value;
  }

  signed64(): number {
    return (this.unsigned(4) | 0) * WORD + this.unsigned(4);
  }

  bytes(count: number): number[] {
    this.overran ||= count > this.left;
    const taken: number[] = [];
    while (taken.length < count && this.left > 0) taken.push(this.data[this.at++] ?? 0);
    return taken;
  }

  /** One character for each byte. */
  text(count: number): string {
    return String.fromCharCode(...this.bytes(count));
  }
}

export const u16 = (value: number): number[] => [(value >>> 8) & 0xff, value & 0xff];
export const u32 = (value: number): number[] => u16(value >>> 16).concat(u16(value));

export function i64(value: number): number[] {
  const whole = Math.round(value);
  return u32(Math.floor(whole / WORD)).concat(u32(whole % WORD));
}

export const latin = (text: string): number[] =>
  text.split('').map((character) => character.charCodeAt(0) & 0xff);
