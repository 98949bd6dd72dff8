// Reads a typed message from left to right, a word or a number at a time.
import { InputError, quote } from '../input-error.ts';

export class TypedWords {
  private at = 0;

  /** `advice` shows how to write such a message, and ends every refusal. */
  constructor(
    private readonly words: readonly string[],
    private readonly whole: string,
    private readonly advice: string,
  ) {}

  /** The next word, or one after it; empty at the end. */
  peek(ahead = 0): string {
    return this.words[this.at + ahead] ?? '';
  }

  next(): string {
    return this.words[this.at++] ?? '';
  }

  /** Passes the next word if it matches, and says whether it did. */
  take(pattern: RegExp): boolean {
    const matches = pattern.test(this.peek());
    if (matches) this.at++;
    return matches;
  }

  integer(what: string, low: number, high: number): number {
    const word = this.next();
    const value = /^[+-]?\d+$/.test(word) ? Number(word) : NaN;
    if (value >= low && value <= high) return value;
    throw this.refusal(`needs ${what} from ${low} to ${high}${word ? `, not ${quote(word)}` : ''}`);
  }

  /** `fault` continues a sentence that begins with the whole text. */
  refusal(fault: string): InputError {
    return new InputError(`${quote(this.whole)} ${fault}. ${this.advice}`);
  }
}
