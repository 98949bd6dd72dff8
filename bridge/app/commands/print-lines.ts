import { fileError } from '../../platform/files/read-file.ts';
import { plainLine } from '../../platform/terminal/plain-text.ts';

const CHUNK_CHARACTERS = 1024;

/** Writes to standard output at the reader's pace, and ends quietly if the reader goes away, as `head` does. */
export async function printLines(lines: Iterable<string> | AsyncIterable<string>): Promise<void> {
  const { stdout } = process;
  const write = (text: string): Promise<Error | null | undefined> =>
    new Promise((resolve) => stdout.write(text, resolve));
  let chunk = '';
  const flush = async (): Promise<boolean> => {
    const error: NodeJS.ErrnoException | null | undefined = await write(chunk);
    chunk = '';
    if (error && error.code !== 'EPIPE') throw fileError('write', 'standard output', error);
    return !error;
  };
  for await (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length > CHUNK_CHARACTERS && !(await flush())) return;
  }
  await flush();
}

export function printWarning(text: string): void {
  console.error(plainLine(`Warning: ${text}`));
}
