/**
 * Whether an OSC address pattern (`?`, `*`, `[a-c]`, `[!a]`, `{a,b}`, `//`) covers an address. It carries the set
 * of places that could have been reached, so no pattern can make it backtrack.
 */
export function matchesPattern(pattern: string, address: string): boolean {
  let places = [0];
  for (const [part] of pattern.matchAll(/\/\/|\[[^\]/]*\]|\{[^}/]*\}|[^]/g)) {
    places = [...new Set(places.flatMap((place) => advance(part, address, place)))];
    if (places.length === 0) return false;
  }
  return places.includes(address.length);
}

function advance(part: string, address: string, place: number): number[] {
  const rest = address.slice(place);
  const onward = Array.from({ length: rest.length + 1 }, (_, length) => length);
  if (part === '*')
    return onward.filter((length) => !rest.slice(0, length).includes('/')).map((length) => place + length);
  if (part === '//')
    return rest.startsWith('/')
      ? onward.filter((length) => rest[length - 1] === '/').map((length) => place + length)
      : [];
  if (part.length > 1 && part.startsWith('{')) {
    const choices = part.slice(1, -1).split(',');
    return choices.filter((choice) => rest.startsWith(choice)).map((choice) => place + choice.length);
  }
  const character = rest[0];
  if (character === undefined) return [];
  const wild =
    character !== '/' && (part === '?' || (part.length > 1 && inSet(part.slice(1, -1), character)));
  return wild || part === character ? [place + 1] : [];
}

function inSet(set: string, character: string): boolean {
  const negated = set.startsWith('!');
  const ranges = [...set.slice(negated ? 1 : 0).matchAll(/([^])(?:-([^]))?/g)];
  return negated !== ranges.some(([, low = '', high = low]) => character >= low && character <= high);
}
