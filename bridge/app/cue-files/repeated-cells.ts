import type { Warn } from './columns.ts';

const MOST_KEPT = 500;

/**
 * Wraps a cell's reader so that it reads a repeated text once. A long list sends the same few messages again and again,
 * and reading them is most of its loading time. A text that gets a warning is read each time, to warn of each row.
 */
export function remembering<Value>(
  read: (text: string, warn: Warn, channel?: number) => Value,
): (text: string, warn: Warn, channel?: number) => Value {
  const kept = new Map<string, Value>();
  return (text, warn, channel) => {
    const key = `${channel ?? ''} ${text}`;
    const known = kept.get(key);
    if (known !== undefined) return known;
    const doubts: string[] = [];
    const value = read(text, (doubt) => doubts.push(doubt), channel);
    doubts.forEach((doubt) => warn(doubt));
    if (kept.size >= MOST_KEPT) kept.clear();
    if (doubts.length === 0) kept.set(key, value);
    return value;
  };
}
