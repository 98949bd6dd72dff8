/** A seeded source of numbers in [0, 1): a Weyl sequence through a 32-bit mixer. */
export function seededRandom(seed) {
  let state = seed >>> 0;
  const random = () => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
  random.between = (low, high) => low + (high - low) * random();
  random.pick = (choices) => choices[Math.floor(random() * choices.length)];
  return random;
}
