import { closest, distance } from 'fastest-levenshtein';

/** ` Did you mean "x"?` when one of the choices is a likely slip away, or else nothing. */
export function didYouMean(word: string, choices: readonly string[]): string {
  const typed = word.toLowerCase().slice(0, 40);
  if (choices.length === 0) return '';
  const near = closest(typed, choices);
  return distance(typed, near) <= Math.max(2, typed.length / 3) ? ` Did you mean "${near}"?` : '';
}
