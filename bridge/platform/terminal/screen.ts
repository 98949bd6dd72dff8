import { plainLine } from './plain-text.ts';

const CLEAR_LINE = '\r\x1b[2K';

/** Log lines, and in a terminal one live line below them. */
export class Screen {
  readonly live: boolean;
  private status = '';

  constructor(private readonly stream: NodeJS.WriteStream = process.stderr) {
    this.live = stream.isTTY && process.env.TERM !== 'dumb';
  }

  line(text: string): void {
    this.stream.write(`${this.status ? CLEAR_LINE : ''}${plainLine(text)}\n${this.status}`);
  }

  showStatus(text: string): void {
    // A line that wraps could not be cleared again.
    const fitted = plainLine(text).slice(0, (this.stream.columns || 80) - 1);
    if (!this.live || fitted === this.status) return;
    this.status = fitted;
    this.stream.write(CLEAR_LINE + fitted);
  }
}
